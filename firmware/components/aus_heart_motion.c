#include "aus_heart_motion.h"

#include <math.h>

/* The share of what was learnt that is kept from one window to the next. */
#define MOTION_MEMORY 0.92f
/* Restrains the filter, as a share of the acceleration's power. */
#define MOTION_RIDGE 0.04f
/* Acceleration below this is not believed to disturb the PPG (g). */
#define MOTION_FLOOR_G 0.005f

#define TAPS AUS_HEART_TAPS
#define AXIS_TAPS AUS_HEART_AXIS_TAPS

static float *row_of(struct aus_heart_equations *equations, unsigned row)
{
    return equations->matrix + row * (row + 1) / 2;
}

static const float *input_of(const struct aus_heart_motion_scratch *scratch, unsigned tap)
{
    return scratch->axes[tap / AXIS_TAPS] + 2 * (tap % AXIS_TAPS);
}

static void fill_matrix(struct aus_heart_motion_scratch *scratch, unsigned count)
{
    for (unsigned row = 0; row < TAPS; row++) {
        for (unsigned column = 0; column <= row; column++) {
            const float *a = input_of(scratch, row);
            const float *b = input_of(scratch, column);
            float *entry = &row_of(&scratch->equations, row)[column];
            if (row % AXIS_TAPS == 0 || column % AXIS_TAPS == 0) {
                *entry = aus_heart_dot(a, b, count);
            } else {
                /* The same sum as its neighbour up the diagonal, two samples on. */
                *entry = row_of(&scratch->equations, row - 1)[column - 1] -
                         aus_heart_dot(a - 2, b - 2, 2) +
                         aus_heart_dot(a + count - 2, b + count - 2, 2);
            }
        }
    }
    for (unsigned row = 0; row < TAPS; row++) {
        row_of(&scratch->equations, row)[row] += (float)count * MOTION_FLOOR_G * MOTION_FLOOR_G;
    }
}

/* By Cholesky's method, in place. The ridge keeps every pivot far above rounding. */
static void solve(struct aus_heart_equations *equations, unsigned channels,
                  struct aus_heart_filter *filter)
{
    float ridge = 0;
    for (unsigned row = 0; row < TAPS; row++) {
        ridge += row_of(equations, row)[row] * (MOTION_RIDGE / TAPS);
    }
    for (unsigned row = 0; row < TAPS; row++) {
        float *lower = row_of(equations, row);
        for (unsigned column = 0; column < row; column++) {
            const float *above = row_of(equations, column);
            lower[column] = (lower[column] - aus_heart_dot(lower, above, column)) / above[column];
        }
        const float pivot = lower[row] - aus_heart_dot(lower, lower, row);
        lower[row] = sqrtf((pivot > 0 ? pivot : 0) + ridge);
    }
    for (unsigned channel = 0; channel < channels; channel++) {
        float *taps = filter->taps[channel];
        for (unsigned row = 0; row < TAPS; row++) {
            const float *lower = row_of(equations, row);
            taps[row] =
                (equations->sides[channel][row] - aus_heart_dot(lower, taps, row)) / lower[row];
        }
        for (unsigned row = TAPS; row-- > 0;) {
            const float *lower = row_of(equations, row);
            taps[row] /= lower[row];
            for (unsigned column = 0; column < row; column++) {
                taps[column] -= lower[column] * taps[row];
            }
        }
    }
}

static void blend(float *remembered, const float *fresh, unsigned count, float weight)
{
    for (unsigned at = 0; at < count; at++) {
        const float value = MOTION_MEMORY * remembered[at] + weight * fresh[at];
        remembered[at] = fabsf(value) < 1e-30f ? 0 : value;
    }
}

void aus_heart_motion_learn(struct aus_heart_motion *motion, const struct aus_heart_trace *ppg,
                            const struct aus_heart_trace *acceleration, unsigned count,
                            struct aus_heart_motion_scratch *scratch)
{
    struct aus_heart_equations *equations = &scratch->equations;
    const int64_t first = ppg->length - count;
    float squares = 0;
    for (unsigned axis = 0; axis < 3; axis++) {
        float *samples = scratch->axes[axis];
        aus_heart_trace_read(acceleration, axis, first - AUS_HEART_REACH,
                             count + 2 * AUS_HEART_REACH, samples);
        squares += aus_heart_dot(samples + AUS_HEART_REACH, samples + AUS_HEART_REACH, count);
    }
    motion->size_g = sqrtf(squares / (float)count);
    if (motion->size_g < MOTION_FLOOR_G) {
        motion->size_g = 0;
        return;
    }
    fill_matrix(scratch, count);
    float energy = (float)count;
    for (unsigned channel = 0; channel < ppg->channel_count; channel++) {
        aus_heart_trace_read(ppg, channel, first, count, scratch->ppg);
        energy += aus_heart_dot(scratch->ppg, scratch->ppg, count);
        for (unsigned tap = 0; tap < TAPS; tap++) {
            equations->sides[channel][tap] =
                aus_heart_dot(input_of(scratch, tap), scratch->ppg, count);
        }
    }

    /* Windows count equally, so that one violent moment does not set the filter for a minute. */
    const float weight = (float)count / energy;
    blend(motion->remembered.matrix, equations->matrix, TAPS * (TAPS + 1) / 2, weight);
    for (unsigned channel = 0; channel < ppg->channel_count; channel++) {
        blend(motion->remembered.sides[channel], equations->sides[channel], TAPS, weight);
    }
    solve(equations, ppg->channel_count, &motion->fresh);
    *equations = motion->remembered;
    solve(equations, ppg->channel_count, &motion->lasting);
}

void aus_heart_motion_remove(const float *taps, const struct aus_heart_trace *acceleration,
                             int64_t first, unsigned count, float *samples, float *work)
{
    _Static_assert(AXIS_TAPS == 7, "the sum below is written out");
    for (unsigned axis = 0; axis < 3; axis++, taps += AXIS_TAPS) {
        aus_heart_trace_read(acceleration, axis, first - AUS_HEART_REACH,
                             count + 2 * AUS_HEART_REACH, work);
        for (unsigned at = 0; at < count; at++) {
            const float *near = work + at;
            samples[at] -= taps[0] * near[0] + taps[1] * near[2] + taps[2] * near[4] +
                           taps[3] * near[6] + taps[4] * near[8] + taps[5] * near[10] +
                           taps[6] * near[12];
        }
    }
}
