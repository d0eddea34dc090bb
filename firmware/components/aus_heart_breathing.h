/*
 * The rate of breathing. A small network weighs the spectra of the signs, and a hidden Markov model
 * follows the rate. models/training/breathing/network.py trains both.
 */
#ifndef AUS_HEART_BREATHING_H
#define AUS_HEART_BREATHING_H

#include "aus_events.h"
#include "aus_heart_breathing_signs.h"

/* Each whole rate from 3 to 44 a minute, which leaves a margin around those that are reported. */
#define AUS_BREATHING_FIRST_RATE 3
#define AUS_BREATHING_RATES 42
/* For each rate: each sign's contrast and depth, the rate, its ratio to the pulse, the coverage. */
#define AUS_BREATHING_FEATURES (2 * AUS_BREATHING_SIGNS + 3)

/* All zero at the start. */
struct aus_breathing_tracker {
    float belief[AUS_BREATHING_RATES]; /* what is left of 1 is the belief that no breath shows */
};

struct aus_breathing_scratch {
    float rows[AUS_BREATHING_RATES][AUS_BREATHING_FEATURES]; /* features, then the first layer */
    float samples[AUS_BREATHING_WINDOW];
    float by_rate[AUS_BREATHING_RATES];
    float sums[AUS_BREATHING_WINDOW + 1];
};

/* Leaves the network's input in `scratch->rows`. False if there are too few beats for a rate. */
bool aus_breathing_features(const struct aus_breathing_signs *signs, int64_t now_us,
                            struct aus_breathing_scratch *scratch);

/* To be called every 5 s. */
struct aus_breathing_event aus_breathing_rate(struct aus_breathing_tracker *tracker,
                                              const struct aus_breathing_signs *signs,
                                              int64_t now_us,
                                              struct aus_breathing_scratch *scratch);

#endif
