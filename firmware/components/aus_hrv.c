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
#define MOST_IRREGULAR_PERCENT 15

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

/* Sums over a stretch of intervals, which slides. Lengths count from `origin_ms`, for precision. */
struct stretch {
    float origin_ms;
    int seen; /* intervals that motion did not blur */
    int normal;
    float lengths; /* of the normal ones */
    /* Of three normal intervals in a row: the middle one, and the sum of the two beside it. */
    int triples;
    float middles;
    float sides;
    float squared_middles;
    float squared_sides;
    float products;
};

/* `sign` is 1 for what enters the stretch, and -1 for what leaves it. */
static void count_interval(struct stretch *stretch, const struct aus_hrv_interval *interval,
                           int sign)
{
    stretch->seen += interval->is_rough ? 0 : sign;
    if (interval->is_normal) {
        stretch->normal += sign;
        stretch->lengths += (float)sign * (interval->ms - stretch->origin_ms);
    }
}

static void count_triple(struct stretch *stretch, const struct aus_hrv_interval three[3], int sign)
{
    if (three[0].is_normal && three[1].is_normal && three[2].is_normal && three[1].follows &&
        three[2].follows) {
        const float middle = three[1].ms - stretch->origin_ms;
        const float side = three[0].ms + three[2].ms - 2 * stretch->origin_ms;
        stretch->triples += sign;
        stretch->middles += (float)sign * middle;
        stretch->sides += (float)sign * side;
        stretch->squared_middles += (float)sign * middle * middle;
        stretch->squared_sides += (float)sign * side * side;
        stretch->products += (float)sign * middle * side;
    }
}

/*
 * The variance of the normal intervals that no wave of breath explains, in ms squared. In a wave,
 * the two neighbours of a value add up to a fixed multiple of it: 2 if the wave is slow, and 0 if
 * it lasts four beats. Faster alternation, as in bigeminy, counts as scatter.
 */
static float scatter(const struct stretch *stretch, float mean)
{
    const float count = (float)stretch->triples;
    const float middles = stretch->squared_middles - mean * (2 * stretch->middles - count * mean);
    const float sides = stretch->squared_sides - 4 * mean * (stretch->sides - count * mean);
    const float products =
        stretch->products - mean * (stretch->sides + 2 * stretch->middles - 2 * count * mean);
    const float multiple = products <= 0 ? 0 : products >= 2 * middles ? 2 : products / middles;
    return (sides - multiple * (2 * products - multiple * middles)) /
           (count * (2 + multiple * multiple));
}

static bool is_irregular(const struct stretch *stretch)
{
    if (100 * (stretch->seen - stretch->normal) > MOST_ECTOPIC_PERCENT * stretch->seen) {
        return true;
    }
    if (stretch->triples < FEWEST_TRIPLES) {
        return false;
    }
    const float mean = stretch->lengths / (float)stretch->normal;
    /* Leaving intervals out has narrowed the rest, so the limit falls with their share. */
    const float limit_ms =
        MOST_SCATTER * (stretch->origin_ms + mean) * (float)stretch->normal / (float)stretch->seen;
    return scatter(stretch, mean) > limit_ms * limit_ms;
}

void aus_hrv_clean(struct aus_hrv_interval *intervals, unsigned count)
{
    find_normal(intervals, count);
    struct stretch stretch = {.origin_ms = count > 0 ? local_median(intervals, count, 0) : 0};
    for (unsigned at = 0, end = 0; at < count; at++) {
        for (; end < count && end <= at + RHYTHM_NEIGHBOURS; end++) {
            count_interval(&stretch, &intervals[end], 1);
            if (end >= 2) {
                count_triple(&stretch, &intervals[end - 2], 1);
            }
        }
        intervals[at].is_irregular = !intervals[at].is_rough && is_irregular(&stretch);
        if (at >= RHYTHM_NEIGHBOURS) {
            count_interval(&stretch, &intervals[at - RHYTHM_NEIGHBOURS], -1);
            count_triple(&stretch, &intervals[at - RHYTHM_NEIGHBOURS], -1);
        }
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
    if (event.rejected > MOST_REJECTED ||
        100 * sums->irregular > MOST_IRREGULAR_PERCENT * sums->seen) {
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
