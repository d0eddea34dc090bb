/*
 * Chooses the MAX3010x's ADC range and LED currents. A more sensitive range costs no power, so it
 * comes first, and an LED gets more than its first current only where no range is enough.
 */
#ifndef AUS_MAX3010X_GAIN_H
#define AUS_MAX3010X_GAIN_H

#include "aus_input.h"

/* 7.2 mA. Currents are in the register's steps of 0.2 mA. */
#define AUS_MAX3010X_FIRST_CURRENT 0x24u

/* The chip's slot codes. */
enum aus_max3010x_led {
    AUS_MAX3010X_NO_LED,
    AUS_MAX3010X_RED,
    AUS_MAX3010X_IR,
    AUS_MAX3010X_GREEN
};

struct aus_max3010x_gain {
    uint8_t doublings; /* of the sensitivity: 0 is the range of 16,384 nA, and 3 of 2,048 nA */
    uint8_t currents[AUS_MAX_CHANNELS];
    uint16_t faint_frames;
};

static inline enum aus_max3010x_led aus_max3010x_led_of(const struct aus_sensor *sensor,
                                                        unsigned channel)
{
    return (enum aus_max3010x_led)(sensor->mode >> 4 * channel & 0xF);
}

void aus_max3010x_gain_start(struct aus_max3010x_gain *gain, const struct aus_sensor *sensor);

/* What a channel's counts would be at the first current, in the least sensitive range. */
int32_t aus_max3010x_light(const struct aus_max3010x_gain *gain, unsigned channel, int32_t counts);

/* Takes at most one step. `frame` is the last of `frames` new ones. */
void aus_max3010x_gain_steer(struct aus_max3010x_gain *gain, const struct aus_sensor *sensor,
                             const int32_t *frame, unsigned frames);

#endif
