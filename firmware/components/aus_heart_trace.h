/* The last seconds of a sensor's signal, at 25 Hz whatever its own rate, and band-passed. */
#ifndef AUS_HEART_TRACE_H
#define AUS_HEART_TRACE_H

#include <stdbool.h>
#include <stdint.h>

#include "aus_heart_signals.h"

#define AUS_HEART_HISTORY (AUS_HEART_WINDOW + 8)
#define AUS_HEART_MAX_CHANNELS 3

struct aus_heart_band {
    float high_pass[2];
    float low_pass[2];
};

/* The band-pass filter of a trace. It takes the change from one sample to the next. */
float aus_heart_band_pass(struct aus_heart_band *band, float slope);

struct aus_heart_channel {
    float last_count;
    float scale; /* of PPG: turns counts into those of the range that the signal began in */
    float last_change;
    float largest_bend; /* lately: the difference between one change and the next */
    float sums[4];      /* of the four samples that the next frame adds to */
    struct aus_heart_band band;
    float history[AUS_HEART_HISTORY];
};

struct aus_heart_trace {
    struct aus_heart_channel *channels;
    uint16_t rate;
    uint8_t channel_count;
    bool started;
    uint16_t phase;   /* of the next frame past a sample, in 1/rate of a sample */
    uint16_t head;    /* where the next sample goes */
    uint16_t missing; /* frames of a short gap, which wait for the frame after it */
    uint16_t debt;    /* grows while more than a third of the frames are missing */
    float weights[4];
    int64_t length; /* samples made so far */
};

/* `channels` is zeroed memory for `channel_count` of them. `rate` is at least AUS_HEART_HZ. */
void aus_heart_trace_start(struct aus_heart_trace *trace, struct aus_heart_channel *channels,
                           unsigned channel_count, unsigned rate);

/* Each of these takes one frame. The first returns whether any count differed from the one before
 * it. */
bool aus_heart_trace_add_ppg(struct aus_heart_trace *trace, const float *counts);
void aus_heart_trace_add_motion(struct aus_heart_trace *trace, const float *counts,
                                float counts_per_g);

/*
 * Keeps time over frames that were not measured. A short gap is closed by a straight line, which
 * leaves a window's rhythm as it was. True if the gap is too long for that, or gaps are too many.
 */
bool aus_heart_trace_add_gap(struct aus_heart_trace *trace, unsigned frames);

/* Copies `count` samples from index `first`. Those not yet made, or long gone, read as zero. */
void aus_heart_trace_read(const struct aus_heart_trace *trace, unsigned channel, int64_t first,
                          unsigned count, float *samples);

/* Recovers the signal's slope, whose shape the high-pass filter has bent, but not its slow drift.
 */
struct aus_heart_unbender {
    float previous;
    float sum;
};

static inline float aus_heart_slope(struct aus_heart_unbender *state, float sample)
{
    const float slope = sample - 0.85f * state->previous + 0.012f * state->sum;
    state->sum = 0.92f * state->sum + sample;
    state->previous = sample;
    return slope;
}

/* Moves the high-pass filter's corner from 0.6 to 0.07 Hz, which brings back the sway of breath. */
struct aus_heart_restorer {
    float state[2];
};

static inline float aus_heart_restore(struct aus_heart_restorer *restorer, float sample)
{
    float *state = restorer->state;
    const float level = sample + state[0];
    state[0] = state[1] - 1.7874f * sample + 1.97512f * level;
    state[1] = 0.8079f * sample - 0.97543f * level;
    return level;
}

#endif
