/* What aus_motion_network.c has learned, layer after layer. */
#ifndef AUS_MOTION_WEIGHTS_H
#define AUS_MOTION_WEIGHTS_H

#include "aus_motion_network.h"

#define AUS_MOTION_UNITS ((1 + AUS_MOTION_BLOCKS) * AUS_MOTION_WIDTH + AUS_MOTION_OUTPUTS)
#define AUS_MOTION_WEIGHTS                                                                         \
    (AUS_MOTION_WIDTH * (AUS_MOTION_FEATURES + AUS_MOTION_OUTPUTS +                                \
                         AUS_MOTION_BLOCKS * AUS_MOTION_TAPS * AUS_MOTION_WIDTH))

/* One output of a layer is bias + scale * the sum of its weighted inputs. */
struct aus_motion_unit {
    float bias;
    float scale;
};

extern const struct aus_motion_unit aus_motion_units[AUS_MOTION_UNITS];
extern const int8_t aus_motion_weights[AUS_MOTION_WEIGHTS];

#endif
