#include "aus_heart_trace.h"

#include <math.h>
#include <string.h>

/* A bend this many times the largest recent one is a step in the LED's current or the range. */
#define STEP_RATIO 2.0f
#define STEP_GROWTH 1.5f
#define SMALLEST_STEP_COUNTS 32.0f
/* Below this reading, a step of the LED's current may be tiny in counts of the first range. */
#define DIM_COUNTS 2048
/* The sensor's range is halved up to three times, and each time the reading doubles. */
#define SMALLEST_SCALE 0.125f
#define RANGE_TOLERANCE 0.125f
#define BEND_MEMORY_S 3.0f
#define SHORT_GAP_MS 300
/* Far below any sensor's resolution. Without it, a flat line would decay into slow denormals. */
#define NEGLIGIBLE 1e-9f

void aus_heart_trace_start(struct aus_heart_trace *trace, struct aus_heart_channel *channels,
                           unsigned channel_count, unsigned rate)
{
    trace->channels = channels;
    trace->channel_count = (uint8_t)channel_count;
    trace->rate = (uint16_t)rate;
}

/*
 * Second-order Butterworth filters at 0.6 and 5 Hz. The input is a slope, so that no large level
 * costs precision, and it stands for one of the high-pass's two zeros.
 */
float aus_heart_band_pass(struct aus_heart_band *band, float slope)
{
    float *state = band->high_pass;
    const float high = 0.8988f * slope + state[0];
    state[0] = state[1] - 0.8988f * slope + 1.7874f * high;
    state[1] = fabsf(high) < NEGLIGIBLE ? 0 : -0.8079f * high;
    if (fabsf(state[0]) < NEGLIGIBLE) {
        state[0] = 0;
    }

    state = band->low_pass;
    const float low = 0.2066f * high + state[0];
    state[0] = state[1] + 0.4131f * high + 0.3695f * low;
    state[1] = 0.2066f * high - 0.1958f * low;
    if (fabsf(low) < NEGLIGIBLE) {
        state[0] = state[1] = 0;
    }
    return low;
}

static void shift(float sums[4])
{
    sums[0] = sums[1];
    sums[1] = sums[2];
    sums[2] = sums[3];
    sums[3] = 0;
}

/* Spreads a frame over four samples by a cubic B-spline, which filters and resamples at once. */
static void add_changes(struct aus_heart_trace *trace, const float *changes)
{
    const float after = (float)trace->phase / trace->rate;
    const float before = 1 - after;
    const float weights[4] = {
        before * before * before,
        4 + after * after * (3 * after - 6),
        4 + before * before * (3 * before - 6),
        after * after * after,
    };
    for (unsigned tap = 0; tap < 4; tap++) {
        trace->weights[tap] += weights[tap];
        for (unsigned index = 0; index < trace->channel_count; index++) {
            trace->channels[index].sums[tap] += weights[tap] * changes[index];
        }
    }
    trace->started = true;
    trace->phase += AUS_HEART_HZ;
    if (trace->phase < trace->rate) {
        return;
    }
    trace->phase -= trace->rate;
    const float scale = trace->rate / (AUS_HEART_HZ * trace->weights[0]);
    for (unsigned index = 0; index < trace->channel_count; index++) {
        struct aus_heart_channel *channel = &trace->channels[index];
        channel->history[trace->head] =
            aus_heart_band_pass(&channel->band, channel->sums[0] * scale);
        shift(channel->sums);
    }
    shift(trace->weights);
    trace->head = (uint16_t)((trace->head + 1) % AUS_HEART_HISTORY);
    trace->length++;
}

static float change_to(struct aus_heart_trace *trace, unsigned index, float count)
{
    struct aus_heart_channel *channel = &trace->channels[index];
    const float change = trace->started ? count - channel->last_count : 0;
    channel->last_count = count;
    return change;
}

static bool is_twice(float larger, float smaller)
{
    return fabsf(larger - 2 * smaller) < RANGE_TOLERANCE * smaller;
}

/*
 * A change of range scales the pulse as well as the level. Undoing it exactly leaves the beats as
 * they are with a fixed range. Returns the change in counts of the first range.
 */
static float follow_range(struct aus_heart_channel *channel, float before, float count)
{
    const float level = before * channel->scale;
    if (channel->scale > SMALLEST_SCALE && is_twice(count, before)) {
        channel->scale /= 2;
    } else if (channel->scale < 1 && is_twice(before, count)) {
        channel->scale *= 2;
    }
    return count * channel->scale - level;
}

static float without_step(struct aus_heart_channel *channel, float counted_change, float kept)
{
    const float count = channel->last_count;
    const float usual = channel->largest_bend * kept + 1e-3f;
    const bool is_dim = channel->scale < 1 && count < DIM_COUNTS;
    const float limit = STEP_RATIO * usual + SMALLEST_STEP_COUNTS * (is_dim ? channel->scale : 1);
    float change = counted_change * channel->scale;
    float bend = fabsf(change - channel->last_change);
    if (bend > limit) {
        change = follow_range(channel, count - counted_change, count);
        bend = fabsf(change - channel->last_change);
    }
    if (bend > limit) {
        /* Growing lets a signal that really is livelier through within a few frames. */
        channel->largest_bend = STEP_GROWTH * usual + 1;
    } else {
        channel->largest_bend = bend > usual ? bend : usual;
        channel->last_change = change;
    }
    return channel->last_change;
}

bool aus_heart_trace_add_gap(struct aus_heart_trace *trace, unsigned frames)
{
    trace->missing += (uint16_t)frames;
    trace->debt += (uint16_t)(2 * frames);
    if (trace->started && trace->missing * 1000 <= SHORT_GAP_MS * trace->rate &&
        trace->debt <= trace->rate) {
        return false;
    }
    for (; trace->missing > 0; trace->missing--) {
        add_changes(trace, (const float[AUS_HEART_MAX_CHANNELS]){0});
    }
    trace->debt = 0;
    trace->started = false;
    return true;
}

/* `changes` lead from the last frame to this one, across any short gap. */
static void add_frame(struct aus_heart_trace *trace, float *changes)
{
    trace->debt -= trace->debt > 0;
    if (trace->missing > 0) {
        for (unsigned index = 0; index < trace->channel_count; index++) {
            changes[index] /= (float)(trace->missing + 1);
            /* No comparison holds for this, so the next change is not taken for a step. */
            trace->channels[index].last_change = NAN;
        }
        for (; trace->missing > 0; trace->missing--) {
            add_changes(trace, changes);
        }
    }
    add_changes(trace, changes);
}

bool aus_heart_trace_add_ppg(struct aus_heart_trace *trace, const float *counts)
{
    const float kept = 1 - 1 / (BEND_MEMORY_S * trace->rate);
    bool changed = false;
    float changes[AUS_HEART_MAX_CHANNELS] = {0};
    for (unsigned index = 0; index < trace->channel_count; index++) {
        struct aus_heart_channel *channel = &trace->channels[index];
        if (!trace->started) {
            channel->scale = 1;
        }
        const float change = change_to(trace, index, counts[index]);
        changes[index] =
            trace->missing > 0 ? change * channel->scale : without_step(channel, change, kept);
        changed |= change != 0;
    }
    add_frame(trace, changes);
    return changed;
}

void aus_heart_trace_add_motion(struct aus_heart_trace *trace, const float *counts,
                                float counts_per_g)
{
    float changes[AUS_HEART_MAX_CHANNELS] = {0};
    for (unsigned axis = 0; axis < trace->channel_count; axis++) {
        changes[axis] = change_to(trace, axis, counts[axis]) / counts_per_g;
    }
    add_frame(trace, changes);
}

void aus_heart_trace_read(const struct aus_heart_trace *trace, unsigned channel, int64_t first,
                          unsigned count, float *samples)
{
    const float *history = trace->channels[channel].history;
    for (int age = (int)(trace->length - first); count > 0;) {
        unsigned run = 1;
        if (age >= 1 && age <= AUS_HEART_HISTORY) {
            const int place = trace->head - age;
            const unsigned together = (unsigned)(place < 0 ? -place : age);
            run = together < count ? together : count;
            memcpy(samples, history + (place < 0 ? place + AUS_HEART_HISTORY : place),
                   run * sizeof *samples);
        } else {
            *samples = 0;
        }
        samples += run;
        count -= run;
        age -= (int)run;
    }
}
