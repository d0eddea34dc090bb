#include "aus_hrv.h"

#include <math.h>

#define SHORTEST_MS 250.0f
#define LONGEST_MS 2500.0f
/* On each side, for the local median. */
#define NEIGHBOURS 5
#define TOLERANCE 0.2f
/* Deep breathing swings further than that, but smoothly. */
#define SWING_TOLERANCE 0.35f
#define SWING_STEP 0.15f
/* The rhythm is judged over this many intervals on each side. */
#define RHYTHM_NEIGHBOURS 15
#define MOST_ECTOPIC_PERCENT 40
/* As a share of the mean interval. Healthy hearts stay under 0.05, and fibrillation is near 0.1. */
#define MOST_SCATTER 0.075f
#define FEWEST_TRIPLES 3
#define LARGE_STEP_MS 50.0f
#define FEWEST_STEPS 10
/* An RMSSD above this share of the mean interval takes more steps to tell from fibrillation. */
#define HIGH_VARIABILITY 0.09f
#define FEWEST_STEPS_IF_HIGH 20
#define MOST_REJECTED 0.6f

static float local_median(const struct aus_hrv_interval *intervals, unsigned count, unsigned index)
{
    float sorted[2 * NEIGHBOURS + 1] = {0};
    unsigned length = 0;
    for (unsigned at = index > NEIGHBOURS ? index - NEIGHBOURS : 0;
         at < count && at <= index + NEIGHBOURS; at++) {
        unsigned place = length++;
        for (; place > 0 && sorted[place - 1] > intervals[at].ms; place--) {
            sorted[place] = sorted[place - 1];
        }
        sorted[place] = intervals[at].ms;
    }
    return (sorted[(length - 1) / 2] + sorted[length / 2]) / 2;
}

static bool is_near(float value, float other, float share)
{
    return fabsf(value - other) <= share * other;
}

static bool is_smooth(const struct aus_hrv_interval *intervals, unsigned count, unsigned index)
{
    const float ms = intervals[index].ms;
    return index > 0 && index + 1 < count && is_near(intervals[index - 1].ms, ms, SWING_STEP) &&
           is_near(intervals[index + 1].ms, ms, SWING_STEP);
}

static void find_normal(struct aus_hrv_interval *intervals, unsigned count)
{
    bool ended_early = false;
    for (unsigned at = 0; at < count; at++) {
        struct aus_hrv_interval *interval = &intervals[at];
        const float ms = interval->ms;
        const float median = local_median(intervals, count, at);
        const bool fits = is_near(ms, median, TOLERANCE) ||
                          (is_near(ms, median, SWING_TOLERANCE) && is_smooth(intervals, count, at));
        /* An early beat spoils the interval that it starts, as well as the one that it ends. */
        interval->is_normal = fits && ms >= SHORTEST_MS && ms <= LONGEST_MS &&
                              !interval->is_rough && !(ended_early && interval->follows);
        ended_early = !fits && ms < median;
        if (ended_early && at > 0 && interval->follows) {
            /* Two parts of one interval, which an extra beat has split. */
            const float before = intervals[at - 1].ms;
            if (fabsf(before + ms - median) < fabsf(before - median)) {
                intervals[at - 1].is_normal = ended_early = false;
            }
        }
    }
}

/*
 * The variance of the normal intervals that no wave of breath explains, in ms squared. In a wave,
 * the two neighbours of a value add up to a fixed multiple of it: 2 if the wave is slow, and 0 if
 * it lasts four beats. Faster alternation, as in bigeminy, counts as scatter.
 */
static float scatter(const struct aus_hrv_interval *intervals, unsigned count, float mean_ms)
{
    float middles = 0;
    float products = 0;
    float sides = 0;
    unsigned triples = 0;
    unsigned run = 0;
    for (unsigned at = 0; at < count; at++) {
        run = !intervals[at].is_normal ? 0 : intervals[at].follows ? run + 1 : 1;
        if (run >= 3) {
            const float middle = intervals[at - 1].ms - mean_ms;
            const float side = intervals[at - 2].ms + intervals[at].ms - 2 * mean_ms;
            middles += middle * middle;
            products += middle * side;
            sides += side * side;
            triples++;
        }
    }
    if (triples < FEWEST_TRIPLES) {
        return 0;
    }
    const float multiple = products <= 0 ? 0 : products >= 2 * middles ? 2 : products / middles;
    return (sides - multiple * (2 * products - multiple * middles)) /
           ((float)triples * (2 + multiple * multiple));
}

static bool is_irregular(const struct aus_hrv_interval *intervals, unsigned count)
{
    unsigned seen = 0;
    unsigned normal = 0;
    float sum_ms = 0;
    for (unsigned at = 0; at < count; at++) {
        seen += !intervals[at].is_rough;
        if (intervals[at].is_normal) {
            normal++;
            sum_ms += intervals[at].ms;
        }
    }
    if (100 * (seen - normal) > MOST_ECTOPIC_PERCENT * seen) {
        return true;
    }
    /* Leaving intervals out has narrowed the rest, so the limit falls with their share. */
    const float limit_ms = MOST_SCATTER * sum_ms / (float)seen;
    return scatter(intervals, count, sum_ms / (float)normal) > limit_ms * limit_ms;
}

void aus_hrv_clean(struct aus_hrv_interval *intervals, unsigned count)
{
    find_normal(intervals, count);
    for (unsigned at = 0; at < count; at++) {
        const unsigned first = at > RHYTHM_NEIGHBOURS ? at - RHYTHM_NEIGHBOURS : 0;
        const unsigned end = at + RHYTHM_NEIGHBOURS < count ? at + RHYTHM_NEIGHBOURS + 1 : count;
        intervals[at].is_irregular =
            !intervals[at].is_rough && is_irregular(intervals + first, end - first);
    }
    for (unsigned at = 0; at < count; at++) {
        intervals[at].is_normal &= !intervals[at].is_irregular;
    }
}

void aus_hrv_add(struct aus_hrv_sums *sums, const struct aus_hrv_interval *intervals,
                 unsigned index)
{
    const struct aus_hrv_interval *interval = &intervals[index];
    sums->seen++;
    sums->rough += interval->is_rough;
    sums->irregular += interval->is_irregular;
    if (!interval->is_normal) {
        return;
    }
    const float deviation = interval->ms - sums->mean_ms;
    sums->mean_ms += deviation / (float)++sums->normal;
    sums->squared_deviations += deviation * (interval->ms - sums->mean_ms);
    if (index > 0 && interval->follows && intervals[index - 1].is_normal) {
        const float step = interval->ms - intervals[index - 1].ms;
        sums->steps++;
        sums->large_steps += fabsf(step) > LARGE_STEP_MS;
        sums->squared_steps += step * step;
    }
}

struct aus_hrv_event aus_hrv_result(const struct aus_hrv_sums *sums)
{
    const uint32_t left_out = sums->seen - sums->normal;
    struct aus_hrv_event event = {
        .rmssd = AUS_NO_NUMBER,
        .sdnn = AUS_NO_NUMBER,
        .pnn50 = AUS_NO_NUMBER,
        .intervals = sums->normal,
        .rejected = sums->seen > 0 ? (float)left_out / (float)sums->seen : 0,
        .reason = AUS_HRV_REASON_NONE,
    };
    const float high_ms = HIGH_VARIABILITY * sums->mean_ms;
    const bool is_high = sums->squared_steps > high_ms * high_ms * (float)sums->steps;
    if (event.rejected > MOST_REJECTED || 3 * sums->irregular > sums->seen) {
        event.reason =
            2 * sums->rough > left_out ? AUS_HRV_REASON_MOTION : AUS_HRV_REASON_IRREGULAR;
    } else if (sums->steps < (is_high ? FEWEST_STEPS_IF_HIGH : FEWEST_STEPS)) {
        event.reason = AUS_HRV_REASON_FEW_BEATS;
    } else {
        event.rmssd = sqrtf(sums->squared_steps / (float)sums->steps);
        event.sdnn = sqrtf(sums->squared_deviations / (float)(sums->normal - 1));
        event.pnn50 = 100 * (float)sums->large_steps / (float)sums->steps;
    }
    return event;
}

struct aus_hrv_event aus_hrv_of(struct aus_hrv_interval *intervals, unsigned count)
{
    struct aus_hrv_sums sums = {0};
    aus_hrv_clean(intervals, count);
    for (unsigned at = 0; at < count; at++) {
        aus_hrv_add(&sums, intervals, at);
    }
    return aus_hrv_result(&sums);
}
