/* The host's commands for personal phrases. */
#ifndef AUS_ENROLMENT_COMMANDS_H
#define AUS_ENROLMENT_COMMANDS_H

#include "aus_commands.h"

aus_command_handler aus_command_read_enrolment, aus_command_write_enrolment, aus_command_enroll;

#endif
