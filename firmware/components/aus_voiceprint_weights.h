/* What aus_voiceprint.c has learned. */
#ifndef AUS_VOICEPRINT_WEIGHTS_H
#define AUS_VOICEPRINT_WEIGHTS_H

#include "aus_voiceprint.h"

#define AUS_VOICEPRINT_TRAITS 32

/* A unit weighs a step's sounds and timbre. Its mean, times `scale`, adds to each trait. */
struct aus_voiceprint_unit {
    int8_t weights[AUS_SOUNDS + AUS_TIMBRES];
    int32_t bias;
    float scale;
    int8_t traits[AUS_VOICEPRINT_TRAITS];
};

extern const struct aus_voiceprint_unit aus_voiceprint_units[AUS_VOICEPRINT_UNITS];
extern const float aus_voiceprint_biases[AUS_VOICEPRINT_TRAITS];

#endif
