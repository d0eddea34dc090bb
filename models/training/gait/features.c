/* The firmware's features of a whole recording, for features.py. */
#include <stddef.h>

#include "aus_motion_features.h"

void features_of(const float *g, size_t inputs, float *features)
{
    struct aus_motion_signal signal = {0};
    for (size_t at = 0; at < inputs; at++) {
        if (aus_motion_signal_add(&signal, g + 3 * at)) {
            aus_motion_features(&signal, features);
            features += AUS_MOTION_FEATURES;
        }
    }
}
