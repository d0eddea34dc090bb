/* Predicts the part of the PPG that the wrist's acceleration causes, by least squares. */
#ifndef AUS_HEART_MOTION_H
#define AUS_HEART_MOTION_H

#include "aus_heart_trace.h"

/* Each axis has a filter whose taps are two samples apart, from REACH before to REACH after. */
#define AUS_HEART_REACH 6
#define AUS_HEART_AXIS_TAPS (AUS_HEART_REACH + 1)
#define AUS_HEART_TAPS (3 * AUS_HEART_AXIS_TAPS)

/* The normal equations: a lower triangle row by row, and a right side for each PPG channel. */
struct aus_heart_equations {
    float matrix[AUS_HEART_TAPS * (AUS_HEART_TAPS + 1) / 2];
    float sides[AUS_HEART_MAX_CHANNELS][AUS_HEART_TAPS];
};

struct aus_heart_filter {
    float taps[AUS_HEART_MAX_CHANNELS][AUS_HEART_TAPS];
};

struct aus_heart_motion {
    float size_g; /* the RMS of the last window's acceleration; 0 if it could not matter */
    struct aus_heart_equations remembered;
    struct aus_heart_filter lasting; /* from many windows: tells a pulse from a cadence near it */
    struct aus_heart_filter fresh;   /* from the last alone: follows a change of movement */
};

struct aus_heart_motion_scratch {
    float axes[3][AUS_HEART_WINDOW + 2 * AUS_HEART_REACH];
    float ppg[AUS_HEART_WINDOW];
    struct aus_heart_equations equations;
};

/* Fits both filters, given the last `count` samples of `ppg`. */
void aus_heart_motion_learn(struct aus_heart_motion *motion, const struct aus_heart_trace *ppg,
                            const struct aus_heart_trace *acceleration, unsigned count,
                            struct aus_heart_motion_scratch *scratch);

/* Takes the prediction from `count` samples. `work` has room for count + 2 * AUS_HEART_REACH. */
void aus_heart_motion_remove(const float *taps, const struct aus_heart_trace *acceleration,
                             int64_t first, unsigned count, float *samples, float *work);

static inline float aus_heart_dot(const float *a, const float *b, unsigned count)
{
    float sum = 0;
    const float *end = a + count;
    for (; end - a >= 4; a += 4, b += 4) {
        sum += (a[0] * b[0] + a[1] * b[1]) + (a[2] * b[2] + a[3] * b[3]);
    }
    while (a < end) {
        sum += *a++ * *b++;
    }
    return sum;
}

#endif
