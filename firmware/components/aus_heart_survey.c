#include "aus_heart_survey.h"

#include <string.h>

#include "aus_heart_spectrum.h"

#define MOST_STRETCHES 16
/* At 30 bpm, a stretch of this many samples holds a beat. */
#define SLOW_STRETCH (2 * AUS_HEART_HZ)
#define LONGEST_INTERVAL (2.5f * AUS_HEART_HZ)
/* In a steady rhythm, an interval of this many periods has lost a beat. */
#define LOST_BEAT_PERIODS 1.75f
#define STEADY_TOLERANCE 0.12f
/* A sinusoid's period is 6.3 widths of its edge. With this many, the wave rests between beats. */
#define RESTING_WIDTHS 20
/* The echo comes within this many samples of its beat, and later after an unusually wide edge. */
#define SHORTEST_ECHO_REACH 10.5f
#define WIDEST_USUAL_EDGE 1.75f
#define ECHO_REACH_GROWTH 14
/* The echo's fall hides some of an edge for this many samples more. */
#define TAIL_SAMPLES 4
/* The echo's size to assume before it is measured. */
#define ASSUMED_ECHO 0.6f
/* An edge that follows every beat at this size is the next beat; or at this, if in step. */
#define LARGEST_ECHO 0.85f
#define LARGEST_ECHO_IN_STEP 0.6f
#define EARLIEST_ECHO 5
/* At any lag, allow for this multiple of the usual echo, less what the picker ignores anyway. */
#define WANDERING_ECHO 1.2f
#define HARMLESS_ECHO 0.13f
/* A beat's shape starts this many samples before its steepest point. */
#define LEAD 3
#define SHAPE_SAMPLES 32
/* From this lag a beat has died away, so what differs between beats is noise. */
#define RESTING_LAG 17
#define MOST_ECHO_BEATS 11
/* The share of a window that counted intervals must cover. With no estimate, less has to do. */
#define COVERED_NEAR 0.8f
#define COVERED_BY_SHAPE 0.45f
/* aus_heart_slope leaks this much a sample, which makes a falling edge look steeper than it is. */
#define SLOPE_LEAK 0.08f
#define LEVEL_MEMORY 0.96f
/* The last edge of a window has not met its rivals, so it needs this merit. */
#define LAST_MERIT 0.6f

/* 0 at `bad`, 1 at `good`, and straight between them. */
static float ramp(float value, float bad, float good)
{
    return aus_heart_clamp((value - bad) / (good - bad), 0, 1);
}

static void insert(float *sorted, unsigned *count, float value)
{
    unsigned place = (*count)++;
    for (; place > 0 && sorted[place - 1] > value; place--) {
        sorted[place] = sorted[place - 1];
    }
    sorted[place] = value;
}

/* Of the steepest edges of stretches that each hold a beat: the median slope and width. */
static float usual_slope(const struct aus_heart_survey *survey, unsigned stretch, float *width)
{
    float tops[MOST_STRETCHES] = {0};
    float widths[MOST_STRETCHES] = {0};
    unsigned count = 0;
    const float *slopes = survey->slopes;
    if (stretch * MOST_STRETCHES < survey->length) {
        stretch = survey->length / MOST_STRETCHES + 1;
    }
    for (unsigned end = survey->length; end >= stretch; end -= stretch) {
        float top = 0;
        float bend = 0;
        for (unsigned at = end > stretch ? end - stretch : 1; at < end && at + 1 < survey->length;
             at++) {
            if (slopes[at] > top && slopes[at] > slopes[at - 1] && slopes[at] >= slopes[at + 1]) {
                top = slopes[at];
                bend = (top - slopes[at - 1]) + (top - slopes[at + 1]);
            }
        }
        if (top > 0) {
            insert(widths, &(unsigned){count}, sqrtf(top / bend));
            insert(tops, &count, top);
        }
    }
    const unsigned middle = count > 0 ? (count - 1) / 2 : 0;
    *width = widths[middle];
    return tops[middle] + 1e-9f;
}

/* Leaves the beats in the survey, with their ages at the window's last sample. */
static void pick(struct aus_heart_survey *survey, const struct aus_heart_beat_rules *rules)
{
    struct aus_heart_picker picker = {0};
    survey->count = 0;
    for (unsigned at = 0; at < survey->length && survey->count < AUS_HEART_MOST_BEATS; at++) {
        struct aus_heart_edge *beat = &survey->beats[survey->count];
        if (aus_heart_picker_push(&picker, rules, survey->slopes[at], beat)) {
            beat->age += (float)(survey->length - 1 - at);
            survey->count++;
        }
    }
    if (survey->count < AUS_HEART_MOST_BEATS && picker.merit > LAST_MERIT) {
        survey->count += aus_heart_picker_flush(&picker, rules, &survey->beats[survey->count]);
    }
}

static float median_interval(const struct aus_heart_survey *survey)
{
    float sorted[AUS_HEART_MOST_BEATS];
    unsigned count = 0;
    for (unsigned at = 0; at < survey->count; at++) {
        if (survey->beats[at].interval > 0) {
            insert(sorted, &count, survey->beats[at].interval);
        }
    }
    return count > 0 ? sorted[count / 2] : 0;
}

static bool is_steady(const struct aus_heart_survey *survey, float period)
{
    unsigned near = 0;
    unsigned known = 0;
    for (unsigned at = 0; at < survey->count; at++) {
        known += survey->beats[at].interval > 0;
        near += fabsf(survey->beats[at].interval - period) < STEADY_TOLERANCE * period;
    }
    return 4 * near >= 3 * known;
}

/* The rate of the intervals under `longest`, if they cover `share` of the window; or 0. */
static float counted_bpm(const struct aus_heart_survey *survey, float longest, float share)
{
    float span = 0;
    unsigned count = 0;
    for (unsigned at = 0; at < survey->count; at++) {
        const float interval = survey->beats[at].interval;
        if (interval > 0 && interval < longest) {
            span += interval;
            count++;
        }
    }
    const bool is_enough = count >= 2 && span >= share * (float)survey->length;
    return is_enough ? 60 * AUS_HEART_HZ * (float)count / span : 0;
}

struct aus_heart_count aus_heart_count_near(struct aus_heart_survey *survey, float bpm,
                                            struct aus_heart_beat_rules *rules)
{
    const float period = 60 * AUS_HEART_HZ / bpm;
    float width;
    rules->usual_slope = usual_slope(survey, (unsigned)period + 2, &width);
    rules->period = period;
    rules->longest = LOST_BEAT_PERIODS * period;
    pick(survey, rules);
    return (struct aus_heart_count){.bpm = counted_bpm(survey, rules->longest, COVERED_NEAR),
                                    .period = period};
}

/* The slope at `lag` samples after a beat's steepest point. NaN where none was measured. */
static float slope_after(const struct aus_heart_survey *survey, const struct aus_heart_edge *beat,
                         int lag)
{
    const float place = (float)(survey->length - 1) - beat->age;
    const int nearest = (int)(place + 0.5f);
    if (nearest + lag < 1 || nearest + lag + 1 >= (int)survey->length) {
        return NAN;
    }
    const float *around = &survey->slopes[nearest + lag];
    const float offset = place - (float)nearest;
    const float bend = around[1] + around[-1] - 2 * around[0];
    return around[0] + 0.5f * offset * (around[1] - around[-1] + offset * bend);
}

/*
 * The usual slope at a lag, as a share of the beat's. In bigeminy the next beat comes at the same
 * lag after half of the beats, so this takes a value just under the median.
 */
static float usual_after(const struct aus_heart_survey *survey, int lag)
{
    float sorted[MOST_ECHO_BEATS];
    unsigned count = 0;
    for (unsigned at = survey->count; at-- > 0 && count < MOST_ECHO_BEATS;) {
        const float slope = slope_after(survey, &survey->beats[at], lag);
        if (!isnan(slope)) {
            insert(sorted, &count, slope / survey->beats[at].slope);
        }
    }
    return count > 0 ? sorted[(count - 1) * 9 / 20] : 0;
}

/* The usual size of the steepest edge within `reach` of a beat, at whatever lag it comes. */
static float usual_echo(const struct aus_heart_survey *survey, int reach)
{
    float sorted[AUS_HEART_MOST_BEATS];
    unsigned count = 0;
    for (unsigned at = 0; at < survey->count; at++) {
        const struct aus_heart_edge *beat = &survey->beats[at];
        const int place = (int)((float)survey->length - 0.5f - beat->age);
        const float end = beat->age - (at + 1 < survey->count ? beat[1].age + LEAD : 1);
        float top = 0;
        for (int lag = EARLIEST_ECHO - 1; lag <= reach && (float)lag < end; lag++) {
            top = survey->slopes[place + lag] > top ? survey->slopes[place + lag] : top;
        }
        insert(sorted, &count, top / beat->slope);
    }
    return count > 0 ? sorted[count * 11 / 20] : 0;
}

static void learn_echo(const struct aus_heart_survey *survey, int reach, float *echo)
{
    float after[AUS_HEART_ECHO_SAMPLES];
    int top = EARLIEST_ECHO;
    for (int lag = EARLIEST_ECHO; lag <= reach + 1; lag++) {
        after[lag] = usual_after(survey, lag);
        top = lag <= reach && after[lag] > after[top] ? lag : top;
    }
    const float period = median_interval(survey);
    const bool is_in_step = fabsf((float)top - period) < 1 || fabsf(2 * (float)top - period) < 1.5f;
    memset(echo, 0, AUS_HEART_ECHO_SAMPLES * sizeof *echo);
    if (after[top] > (is_in_step ? LARGEST_ECHO_IN_STEP : LARGEST_ECHO)) {
        return;
    }
    /* An echo's time wavers with the length of its beat, so it may leave some slope at any lag. */
    const float least = WANDERING_ECHO * usual_echo(survey, reach) - HARMLESS_ECHO;
    for (int lag = EARLIEST_ECHO + 1; lag <= reach; lag++) {
        const float beside = after[lag - 1] > after[lag + 1] ? after[lag - 1] : after[lag + 1];
        echo[lag] = after[lag] > beside ? after[lag] : (after[lag] + beside) / 2;
        echo[lag] = least > -HARMLESS_ECHO / 2 && least > echo[lag] ? least : echo[lag];
    }
    for (int lag = reach + 1; lag <= reach + TAIL_SAMPLES && lag < AUS_HEART_ECHO_SAMPLES; lag++) {
        echo[lag] = aus_heart_clamp(usual_after(survey, lag), -1, 0);
    }
}

/* Fits one shape, scaled, to every beat. Returns the share of the power left, and writes the RMS of
 * what is left between the beats.
 */
static float unexplained(const struct aus_heart_survey *survey, float *rms)
{
    struct {
        float slopes;   /* the sum of their squares, at this lag */
        float sizes;    /* the same, of the beats' steepest slopes */
        float products; /* of the two */
        float count;
    } sums[SHAPE_SAMPLES + 1] = {0};
    for (unsigned at = 0; at < survey->count; at++) {
        const struct aus_heart_edge *beat = &survey->beats[at];
        const float end = beat->age - (at + 1 < survey->count ? beat[1].age + LEAD : 0);
        for (int lag = -LEAD; (float)lag < end; lag++) {
            const float slope = slope_after(survey, beat, lag);
            if (!isnan(slope)) {
                const int place = LEAD + lag < SHAPE_SAMPLES ? LEAD + lag : SHAPE_SAMPLES;
                sums[place].slopes += slope * slope;
                sums[place].sizes += beat->slope * beat->slope;
                sums[place].products += slope * beat->slope;
                sums[place].count++;
            }
        }
    }
    float left = 0;
    float total = 1e-18f;
    float resting_left = 0;
    float resting = 1;
    for (unsigned place = 0; place <= SHAPE_SAMPLES; place++) {
        const float count = sums[place].count;
        total += sums[place].slopes;
        float here = sums[place].slopes;
        if (count >= 2) {
            /* A fit to few beats explains some noise too. */
            const float fitted = sums[place].products / sums[place].sizes * sums[place].products;
            here = (here - fitted) * count / (count - 1);
        }
        left += here;
        if (place >= LEAD + RESTING_LAG) {
            resting_left += here;
            resting += count;
        }
    }
    *rms = sqrtf(fabsf(resting_left) / resting);
    return left / total;
}

struct moments {
    float sum;
    float squares;
    float cubes;
};

static void add_to(struct moments *moments, float value)
{
    moments->sum += value;
    moments->squares += value * value;
    moments->cubes += value * value * value;
}

static float skewness(const struct moments *moments, float count)
{
    const float mean = moments->sum / count;
    const float variance = fabsf(moments->squares / count - mean * mean) + 1e-18f;
    const float third = moments->cubes / count - mean * (3 * variance + mean * mean);
    return aus_heart_clamp(third / (variance * sqrtf(variance)), -1, 1);
}

float aus_heart_asymmetry(const struct aus_heart_survey *survey)
{
    struct moments slopes = {0};
    struct moments levels = {0};
    float level = 0;
    float count = 1e-9f;
    for (unsigned at = 0; at < survey->length; at++) {
        const float slope = survey->slopes[at];
        if (!isnan(slope)) {
            add_to(&slopes, slope + SLOPE_LEAK * level);
            level = LEVEL_MEMORY * level + slope;
            add_to(&levels, level);
            count++;
        }
    }
    return skewness(&slopes, count) + skewness(&levels, count);
}

/* Sets the usual slope, that of bigeminy's strong beats. Returns the largest as a multiple. */
static float learn_size(const struct aus_heart_survey *survey, struct aus_heart_beat_rules *rules)
{
    float sorted[AUS_HEART_MOST_BEATS];
    unsigned count = 0;
    while (count < survey->count) {
        insert(sorted, &count, survey->beats[count].slope);
    }
    if (count == 0) {
        return 0;
    }
    rules->usual_slope = sorted[2 * count / 3];
    return sorted[count - 1] / rules->usual_slope;
}

/* The share of the beats that come so early that an echo could hide them. */
static float crowded_share(const struct aus_heart_survey *survey, int reach)
{
    unsigned crowded = 0;
    for (unsigned at = 0; at < survey->count; at++) {
        const float interval = survey->beats[at].interval;
        crowded += interval > 0 && interval < (float)(reach + 1);
    }
    return (float)crowded / (float)survey->count;
}

struct aus_heart_count aus_heart_count_by_shape(struct aus_heart_survey *survey, float asymmetry,
                                                struct aus_heart_beat_rules *rules)
{
    float width;
    rules->usual_slope = usual_slope(survey, SLOW_STRETCH, &width);
    rules->period = 0;
    rules->longest = LONGEST_INTERVAL;
    const int reach =
        (int)aus_heart_clamp(SHORTEST_ECHO_REACH + ECHO_REACH_GROWTH * (width - WIDEST_USUAL_EDGE),
                             SHORTEST_ECHO_REACH, AUS_HEART_ECHO_SAMPLES - 2);
    for (int lag = 0; lag < AUS_HEART_ECHO_SAMPLES; lag++) {
        rules->echo[lag] = lag <= reach ? ASSUMED_ECHO : 0;
    }
    /* The plainest beats show the echo, and knowing the echo brings out the weak beats. */
    pick(survey, rules);
    learn_echo(survey, reach, rules->echo);
    const float largest = learn_size(survey, rules);
    pick(survey, rules);

    struct aus_heart_count count = {.period = median_interval(survey)};
    count.is_steady = is_steady(survey, count.period);
    if (count.is_steady && LOST_BEAT_PERIODS * count.period < LONGEST_INTERVAL) {
        rules->longest = LOST_BEAT_PERIODS * count.period;
    }
    count.bpm = counted_bpm(survey, rules->longest, COVERED_BY_SHAPE);
    if (count.bpm == 0) {
        return count;
    }
    /* Noise has no one shape. A sinusoid has, but it is steady, symmetric and never at rest. */
    const bool may_be_sinusoid = count.is_steady && count.period < RESTING_WIDTHS * width;
    count.clarity = ramp(unexplained(survey, &count.noise), 0.27f, 0.06f) *
                    (may_be_sinusoid ? ramp(asymmetry, 0.35f, 0.7f) : ramp(asymmetry, 0, 0.35f));
    /* One artefact that towers over the beats is most of the power, and fits itself. */
    count.clarity *= ramp(largest, 3.5f, 2.5f);
    /* Spikes have the filters' own shape, which few pulses but fast ones are as narrow as. */
    count.spikiness = count.bpm > 110 ? 0 : ramp(width, 1.07f, 1);
    count.crowded = count.is_steady ? 0 : crowded_share(survey, reach);
    count.noise /= rules->usual_slope;
    return count;
}
