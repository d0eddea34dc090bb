#include "aus_heart_breathing.h"

#include <math.h>
#include <string.h>

#include "aus_heart_breathing_weights.h"

#define WINDOW AUS_BREATHING_WINDOW
#define RATES AUS_BREATHING_RATES
#define FIRST_RATE AUS_BREATHING_FIRST_RATE
#define LOWEST_COVERAGE 0.55f
/* On each side: the samples that set a sample's gain, and the rates that a peak is held against. */
#define NEARBY_SAMPLES 6
#define FLANK_RATES 8
/* Brings the depth of a sway near to percent of the beat. */
#define DEPTH_SCALE 180.0f
/* A peak reaches this far to each side, in a spectrum and in the belief. */
#define PEAK_RATES 2
#define LOWEST_CONFIDENCE 0.5f
#define LOWEST_REPORTED 4
#define HIGHEST_REPORTED 40

_Static_assert(UNITS <= AUS_BREATHING_FEATURES, "the first layer replaces its input");

static unsigned first_near(unsigned centre, unsigned reach)
{
    return centre > reach ? centre - reach : 0;
}

static unsigned end_near(unsigned centre, unsigned reach, unsigned count)
{
    return centre + reach < count ? centre + reach + 1 : count;
}

static float sum_of(const float *values, unsigned first, unsigned end)
{
    float sum = 0;
    for (unsigned at = first; at < end; at++) {
        sum += values[at];
    }
    return sum;
}

/* `sums` has one more element than `values`: each is the sum of the values before it. */
static void accumulate(const float *values, unsigned count, float *sums)
{
    sums[0] = 0;
    for (unsigned at = 0; at < count; at++) {
        sums[at + 1] = sums[at] + values[at];
    }
}

/* The mean amplitude on both sides of a rate, beyond the width of a steady breath's peak. */
static float flank_mean(const float *sums, unsigned rate)
{
    const unsigned first = first_near(rate, FLANK_RATES), end = end_near(rate, FLANK_RATES, RATES);
    const unsigned from = first_near(rate, PEAK_RATES), to = end_near(rate, PEAK_RATES, RATES);
    return (sums[end] - sums[to] + sums[from] - sums[first]) / (float)(end - to + from - first);
}

/* Maps a ratio to between -2 and 2, much as its logarithm would. */
static float squashed(float ratio)
{
    return 2 - 4 / (sqrtf(fabsf(ratio)) + 1);
}

/*
 * Leaves a sign in `scratch->samples`, faded at its ends and evened out so that a jolt counts no
 * more than a breath. Returns the usual size of the sign before that.
 */
static float read_sign(const struct aus_breathing_signs *signs, unsigned sign,
                       struct aus_breathing_scratch *scratch)
{
    float *samples = scratch->samples, *sums = scratch->sums;
    sums[0] = 0;
    for (unsigned at = 0; at < WINDOW; at++) {
        samples[at] = signs->changes[sign][(signs->head + at) % WINDOW] / AUS_BREATHING_COUNTS;
        sums[at + 1] = sums[at] + fabsf(samples[at]);
    }
    const float usual = sums[WINDOW] / WINDOW + 1 / AUS_BREATHING_COUNTS;
    for (unsigned at = 0; at < WINDOW; at++) {
        const float place = ((float)at + 0.5f) / WINDOW;
        const unsigned first = first_near(at, NEARBY_SAMPLES),
                       end = end_near(at, NEARBY_SAMPLES, WINDOW);
        const float size = (sums[end] - sums[first]) / (float)(end - first);
        samples[at] *= 4 * place * (1 - place) / (size + usual);
    }
    return usual;
}

/* Goertzel's filter at each rate. The cosines come from their own recurrence. */
static void find_amplitudes(const float *samples, float *amplitudes)
{
    const float turn = 1.99725907f;                   /* twice the cosine of one step of rate */
    float before = 1.98904379f, cosine = 1.97537668f; /* the same at 2 and 3 a minute */
    for (unsigned rate = 0; rate < RATES; rate++) {
        float older = 0, old = 0;
        for (unsigned at = 0; at < WINDOW; at += 2) {
            older = samples[at] - older + cosine * old;
            old = samples[at + 1] - old + cosine * older;
        }
        amplitudes[rate] = sqrtf(fabsf(old * old + older * older - cosine * old * older)) + 1e-3f;
        const float next = turn * cosine - before;
        before = cosine;
        cosine = next;
    }
}

bool aus_breathing_features(const struct aus_breathing_signs *signs, int64_t now_us,
                            struct aus_breathing_scratch *scratch)
{
    const float coverage = aus_breathing_coverage(signs, now_us);
    if (coverage < LOWEST_COVERAGE) {
        return false;
    }
    float *amplitudes = scratch->by_rate;
    for (unsigned sign = 0; sign < AUS_BREATHING_SIGNS; sign++) {
        const float size = read_sign(signs, sign, scratch);
        find_amplitudes(scratch->samples, amplitudes);
        accumulate(amplitudes, RATES, scratch->sums);
        for (unsigned rate = 0; rate < RATES; rate++) {
            /* The series are differences, which grow with the rate. */
            const float depth = DEPTH_SCALE * size * amplitudes[rate] / (float)(FIRST_RATE + rate);
            float *views = &scratch->rows[rate][2 * sign];
            views[0] = 2 * squashed(amplitudes[rate] / flank_mean(scratch->sums, rate));
            views[1] = squashed(depth);
        }
    }
    for (unsigned rate = 0; rate < RATES; rate++) {
        const float per_minute = (float)(FIRST_RATE + rate);
        float *context = &scratch->rows[rate][2 * AUS_BREATHING_SIGNS];
        context[0] = per_minute / 10 - 2;
        context[1] = per_minute * signs->period_s / 15 - 1.2f;
        context[2] = 2 * (coverage - 1);
    }
    return true;
}

/* Adds to `sums` the product of `inputs` and a matrix with a row for each input. */
__attribute__((noinline)) static void add_product(float *sums, const float *inputs,
                                                  const int8_t (*weights)[UNITS], unsigned count)
{
    float kept[UNITS];
    memcpy(kept, sums, sizeof kept);
    for (unsigned input = 0; input < count; input++) {
        const float value = inputs[input] / WEIGHT_COUNTS;
        if (value == 0) {
            continue;
        }
#pragma GCC unroll 16
        for (unsigned unit = 0; unit < UNITS; unit++) {
            kept[unit] += value * weights[input][unit];
        }
    }
    memcpy(sums, kept, sizeof kept);
}

static float rectified(float value)
{
    return value > 0 ? value : 0;
}

/* Close to the exponential of 8 x, from operations that round alike everywhere. */
static float grown(float x)
{
    float value = x + sqrtf(x * x + 1);
    value *= value;
    value *= value;
    return value * value;
}

/* Turns the features into each rate's odds against no breath, in `scratch->by_rate`. */
static void run_network(struct aus_breathing_scratch *scratch)
{
    float sums[UNITS], highest[UNITS] = {0}, shared[UNITS];
    for (unsigned rate = 0; rate < RATES; rate++) {
        float *row = scratch->rows[rate];
        memcpy(sums, FIRST_BIAS, sizeof sums);
        add_product(sums, row, FIRST, AUS_BREATHING_FEATURES);
        for (unsigned unit = 0; unit < UNITS; unit++) {
            row[unit] = rectified(sums[unit]);
            highest[unit] = row[unit] > highest[unit] ? row[unit] : highest[unit];
        }
    }
    memcpy(shared, SECOND_BIAS, sizeof shared);
    add_product(shared, highest, FROM_HIGHEST, UNITS);
    /* A rate is judged beside its double and its half, since a breath is no sine wave. */
    for (unsigned rate = 0; rate < RATES; rate++) {
        const unsigned twice = 2 * (FIRST_RATE + rate), half = (FIRST_RATE + rate) / 2;
        memcpy(sums, shared, sizeof sums);
        add_product(sums, scratch->rows[rate], FROM_SAME, UNITS);
        if (twice < FIRST_RATE + RATES) {
            add_product(sums, scratch->rows[twice - FIRST_RATE], FROM_DOUBLE, UNITS);
        }
        if (half >= FIRST_RATE) {
            add_product(sums, scratch->rows[half - FIRST_RATE], FROM_HALF, UNITS);
        }
        float score = 0;
        for (unsigned unit = 0; unit < UNITS; unit++) {
            score += rectified(sums[unit]) * LAST[unit];
        }
        scratch->by_rate[rate] = grown(score);
    }
}

/* Moves the belief on by one report, and weighs it by the odds, which it overwrites. */
static void track(float *belief, float *odds)
{
    const float shown = sum_of(belief, 0, RATES);
    const float anywhere = (JUMP * shown + APPEAR * (1 - shown)) / RATES;
    float total = VANISH * shown + (1 - APPEAR) * (1 - shown);
    for (unsigned rate = 0; rate < RATES; rate++) {
        float prior = anywhere;
        for (unsigned from = first_near(rate, DRIFT_RATES);
             from < end_near(rate, DRIFT_RATES, RATES); from++) {
            prior += belief[from] * DRIFT[from + DRIFT_RATES - rate];
        }
        odds[rate] *= prior;
        total += odds[rate];
    }
    for (unsigned rate = 0; rate < RATES; rate++) {
        belief[rate] = odds[rate] / total;
    }
}

static struct aus_breathing_event read_belief(const float *belief)
{
    unsigned peak = 0;
    float highest = 0;
    for (unsigned rate = 0; rate < RATES; rate++) {
        const float around = sum_of(belief, first_near(rate, 1), end_near(rate, 1, RATES));
        if (around > highest) {
            highest = around;
            peak = rate;
        }
    }
    float mass = 0, moment = 0;
    for (unsigned rate = first_near(peak, PEAK_RATES); rate < end_near(peak, PEAK_RATES, RATES);
         rate++) {
        mass += belief[rate];
        moment += belief[rate] * (float)(FIRST_RATE + rate);
    }
    const bool is_in_range = moment >= LOWEST_REPORTED * mass && moment <= HIGHEST_REPORTED * mass;
    const float confidence = !is_in_range ? 0 : mass < 1 ? mass : 1;
    if (confidence < LOWEST_CONFIDENCE) {
        return (struct aus_breathing_event){AUS_NO_NUMBER, confidence,
                                            AUS_BREATHING_REASON_UNCLEAR};
    }
    return (struct aus_breathing_event){moment / mass, confidence, AUS_BREATHING_REASON_NONE};
}

struct aus_breathing_event aus_breathing_rate(struct aus_breathing_tracker *tracker,
                                              const struct aus_breathing_signs *signs,
                                              int64_t now_us, struct aus_breathing_scratch *scratch)
{
    if (!aus_breathing_features(signs, now_us, scratch)) {
        *tracker = (struct aus_breathing_tracker){0};
        return (struct aus_breathing_event){AUS_NO_NUMBER, 0, AUS_BREATHING_REASON_FEW_BEATS};
    }
    run_network(scratch);
    track(tracker->belief, scratch->by_rate);
    return read_belief(tracker->belief);
}
