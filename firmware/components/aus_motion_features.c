#include "aus_motion_features.h"

#include <math.h>
#include <string.h>

#include "aus_gravity.h"

#define INPUTS_PER_HOP (2 * AUS_MOTION_HOP)
#define HOP_START (AUS_MOTION_HISTORY - AUS_MOTION_HOP)
/* Movement below this counts as a sensor's noise. */
#define NOISE_G 0.006f
/* Far below any sensor's resolution. Without it, a flat line would decay into slow denormals. */
#define NEGLIGIBLE 1e-7f

/* Second-order Butterworth filters at 0.6 and 5 Hz. The slope is one of the first one's zeros. */
static float band_pass(struct aus_motion_filter *filter, float value, bool has_previous)
{
    const float slope = has_previous ? value - filter->previous : 0;
    const float high = 0.9025f * slope + filter->high_pass[0];
    filter->high_pass[0] = filter->high_pass[1] - 0.9025f * slope + 1.7956f * high;
    filter->high_pass[1] = -0.8146f * high;
    const float low = 0.1944f * high + filter->low_pass[0];
    filter->low_pass[0] = filter->low_pass[1] + 0.3888f * high + 0.4276f * low;
    filter->low_pass[1] = 0.1944f * high - 0.2052f * low;
    if (fabsf(low) + fabsf(high) + fabsf(filter->high_pass[0]) < NEGLIGIBLE) {
        *filter = (struct aus_motion_filter){0};
    }
    filter->previous = value;
    return low;
}

static float dot3(const float a[3], const float b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static void begin_hop(struct aus_motion_signal *signal)
{
    memmove(signal->bounce, signal->bounce + AUS_MOTION_HOP, HOP_START * sizeof *signal->bounce);
    memmove(signal->swing, signal->swing + AUS_MOTION_HOP, HOP_START * sizeof *signal->swing);
    memset(signal->bounce + HOP_START, 0, AUS_MOTION_HOP * sizeof *signal->bounce);
    memset(signal->swing + HOP_START, 0, AUS_MOTION_HOP * sizeof *signal->swing);
    memcpy(signal->earlier_gravity, signal->gravity, sizeof signal->gravity);
    signal->squares = 0;
    signal->inputs = 0;
}

bool aus_motion_signal_add(struct aus_motion_signal *signal, const float g[3])
{
    const float gain = aus_gravity_gain(signal->has_input, AUS_MOTION_INPUT_HZ);
    float moving[3];
    for (unsigned axis = 0; axis < 3; axis++) {
        aus_gravity_remove(&signal->gravity[axis], g[axis], gain);
        moving[axis] = band_pass(&signal->filters[axis], g[axis], signal->has_input);
    }
    const float bounce = band_pass(&signal->filters[3], sqrtf(dot3(g, g)), signal->has_input);
    if (signal->inputs == INPUTS_PER_HOP || !signal->has_input) {
        begin_hop(signal);
    }
    signal->has_input = true;
    signal->squares += dot3(moving, moving);

    /* A sample is the mean of two inputs. */
    const unsigned at = HOP_START + signal->inputs / 2;
    const float *down = signal->gravity;
    const float vertical = dot3(moving, down) / (dot3(down, down) + NEGLIGIBLE);
    signal->bounce[at] += bounce / 2;
    for (unsigned axis = 0; axis < 3; axis++) {
        signal->swing[at][axis] += (moving[axis] - vertical * down[axis]) / 2;
    }
    return ++signal->inputs == INPUTS_PER_HOP;
}

/* `count` is a multiple of three. */
static float dot(const float *a, const float *b, unsigned count)
{
    float sum = 0;
    for (unsigned at = 0; at < count; at += 3) {
        sum += dot3(a + at, b + at);
    }
    return sum;
}

/* How like the last two hops are to the samples each lag earlier, in shape and size: -1 to 1. */
static void correlate(const float *history, unsigned channels, float *correlations)
{
    const unsigned count = 2 * AUS_MOTION_HOP * channels;
    const float *recent = history + AUS_MOTION_LAGS * channels, *earlier = recent;
    float squares = 2 * dot(recent, recent, count) + 4 * AUS_MOTION_HOP * NOISE_G * NOISE_G;
    for (unsigned lag = 0; lag < AUS_MOTION_LAGS; lag++) {
        for (unsigned channel = 0; channel < channels; channel++) {
            earlier--;
            squares += earlier[0] * earlier[0] - earlier[count] * earlier[count];
        }
        correlations[lag] = 2 * dot(recent, earlier, count) / squares;
    }
}

static float size_of(float mean_square)
{
    return sqrtf(sqrtf(sqrtf(mean_square + NOISE_G * NOISE_G)));
}

void aus_motion_features(const struct aus_motion_signal *signal,
                         float features[AUS_MOTION_FEATURES])
{
    const float *bounce = signal->bounce, *swing = (const float *)signal->swing;
    correlate(bounce, 1, features + AUS_MOTION_BOUNCE_CORRELATIONS);
    correlate(swing, 3, features + AUS_MOTION_SWING_CORRELATIONS);

    bounce += HOP_START;
    swing += 3 * HOP_START;
    float turn[3];
    for (unsigned axis = 0; axis < 3; axis++) {
        turn[axis] = signal->gravity[axis] - signal->earlier_gravity[axis];
    }
    features[AUS_MOTION_BOUNCE_SIZE] =
        size_of(dot(bounce, bounce, AUS_MOTION_HOP) / AUS_MOTION_HOP);
    features[AUS_MOTION_SWING_SIZE] =
        size_of(dot(swing, swing, 3 * AUS_MOTION_HOP) / AUS_MOTION_HOP);
    features[AUS_MOTION_TURN_SIZE] = size_of(dot3(turn, turn));

    float signed_squares = 0, squares = 2 * AUS_MOTION_HOP * NOISE_G * NOISE_G;
    for (int at = -AUS_MOTION_HOP; at < AUS_MOTION_HOP; at++) {
        signed_squares += bounce[at] * fabsf(bounce[at]);
        squares += bounce[at] * bounce[at];
    }
    features[AUS_MOTION_BOUNCE_SKEW] = signed_squares / squares;
}
