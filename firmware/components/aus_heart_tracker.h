/* Follows the heart rate from window to window: the forward pass of a hidden Markov model. */
#ifndef AUS_HEART_TRACKER_H
#define AUS_HEART_TRACKER_H

#include <stdint.h>

#include "aus_heart_signals.h"

/* The heart is steady, restless, rising or falling. */
#define AUS_HEART_MODES 4
/* The most bins that the rate moves in 2 s, unless it jumps. */
#define AUS_HEART_LONGEST_MOVE 8

/* The chances of each change in 2 s. They were learnt together with the network. */
struct aus_heart_changes {
    const float *moves;    /* for each mode, from LONGEST_MOVE bins down to as many up */
    const float *switches; /* for each mode, to each mode */
    float jump;            /* to any rate, which ends a wrong lock */
    float leave;           /* the skin */
    float arrive;
    float odds; /* multiplies the odds of being right, to calibrate the confidence */
};

/* All zero knows nothing. */
struct aus_heart_tracker {
    float belief[AUS_HEART_MODES][AUS_HEART_RATES];
    float no_pulse; /* the rest of the probability */
    float
        support; /* how much likelier the last window was with the believed pulse than with none */
    bool has_started;
};

struct aus_heart_tracker_scratch {
    float switched[AUS_HEART_MODES][AUS_HEART_RATES + 2 * AUS_HEART_LONGEST_MOVE];
    float rates[AUS_HEART_RATES];
};

struct aus_heart_estimate {
    float bpm;
    float confidence; /* the chance that there is a pulse, with a rate within 5 bpm of `bpm` */
    float support;    /* the tracker's, for the last two windows together */
};

/*
 * `scores` is the network's output. For each rate it holds each mode's likelihood against no pulse,
 * in 8 steps for a doubling, and then how far the rate is from its bin, in 64 steps for a bin.
 * `has_pulse` rules out that there is none.
 */
struct aus_heart_estimate aus_heart_track(struct aus_heart_tracker *tracker,
                                          const struct aus_heart_changes *changes,
                                          const int8_t *scores, bool has_pulse,
                                          struct aus_heart_tracker_scratch *scratch);

#endif
