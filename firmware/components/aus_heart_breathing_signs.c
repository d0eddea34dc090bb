#include "aus_heart_breathing_signs.h"

#include <math.h>
#include <string.h>

#include "aus_heart_spectrum.h"

#define SAMPLE_US (1000000 / AUS_BREATHING_HZ)
/* A beat that is further than this share from the usual interval is not an ordinary one. */
#define INTERVAL_TOLERANCE 0.3f
/* A straight line joins two ordinary beats that are at most this far apart. */
#define LONGEST_BRIDGE_US 3200000
/* Beats are measured two or three periods late, so they have stopped only after this much more. */
#define LONGEST_SILENCE_S 4.0f
/* Of the usual height and period. The detector's period moves in steps, which would be a rhythm. */
#define MEMORY 0.93f
/* A beat's foot and its top are means over this span, this far before and after its edge. */
#define END_SPAN_S 0.12f
#define END_OFFSET_S 0.12f
#define EDGE_SPAN_S 0.08f

void aus_breathing_add_wave(struct aus_breathing_signs *signs, float sample, int64_t time_us)
{
    signs->wave_head = (uint8_t)((signs->wave_head + 1) % AUS_BREATHING_WAVE);
    signs->wave[signs->wave_head] = aus_heart_restore(&signs->restorer, sample);
    signs->wave_count += signs->wave_count < AUS_BREATHING_WAVE;
    signs->wave_us = time_us;
}

void aus_breathing_add_gap(struct aus_breathing_signs *signs)
{
    signs->restorer = (struct aus_heart_restorer){0};
    signs->wave_count = 0;
}

void aus_breathing_forget(struct aus_breathing_signs *signs)
{
    signs->measured_us = 0;
    signs->measured = 0;
}

static float wave_at(const struct aus_breathing_signs *signs, unsigned age)
{
    return signs->wave[age > signs->wave_head ? signs->wave_head + AUS_BREATHING_WAVE - age
                                              : signs->wave_head - age];
}

/* The area under the wave from a sample to `share` of the way to the one before it. */
static float part_area(const struct aus_breathing_signs *signs, unsigned age, float share)
{
    const float newer = wave_at(signs, age);
    return share * (newer + 0.5f * share * (wave_at(signs, age + 1) - newer));
}

/* The wave's mean over a span around the time `age_s` ago, or NaN if not all of that is kept. */
static float mean_around(const struct aus_breathing_signs *signs, float age_s, float span_s)
{
    const float from = (age_s - span_s / 2) * AUS_HEART_HZ, to = from + span_s * AUS_HEART_HZ;
    if (!(from >= 0 && to < (float)signs->wave_count - 1)) {
        return NAN;
    }
    const unsigned first = (unsigned)from, last = (unsigned)to;
    float area = part_area(signs, last, to - (float)last) -
                 part_area(signs, first, from - (float)first) +
                 0.5f * (wave_at(signs, last) - wave_at(signs, first));
    for (unsigned age = first; age < last; age++) {
        area += wave_at(signs, age);
    }
    return area / (span_s * AUS_HEART_HZ);
}

/* One mean over a period would let through the pulse when its rate varies, to be aliased. */
static float level_at(const struct aus_breathing_signs *signs, float age_s)
{
    float sum = 0;
    for (int third = -1; third <= 1; third++) {
        sum += mean_around(signs, age_s + (float)third * signs->period_s / 3, signs->period_s);
    }
    return sum / 3;
}

static float seconds_between(int64_t earlier_us, int64_t later_us)
{
    const int64_t span_us = later_us - earlier_us;
    return (float)(span_us < INT32_MAX ? (int32_t)span_us : INT32_MAX) / 1e6f;
}

/* Whether the waiting beat continues the series. */
static bool is_joined(const struct aus_breathing_signs *signs)
{
    return signs->measured_us > 0 &&
           signs->waiting.time_us - signs->measured_us <= LONGEST_BRIDGE_US;
}

/* Fills in the signs of the waiting beat. False if it is not ordinary, or its wave is not kept. */
static bool measure(const struct aus_breathing_signs *signs, int64_t next_us, float *values)
{
    const struct aus_breathing_beat *beat = &signs->waiting;
    const float age_s = seconds_between(beat->time_us, signs->wave_us);
    const float next_age_s = seconds_between(next_us, signs->wave_us);
    const float foot = mean_around(signs, age_s + END_OFFSET_S, END_SPAN_S);
    const float top = mean_around(signs, age_s - END_OFFSET_S, END_SPAN_S);
    const float next_foot = mean_around(signs, next_age_s + END_OFFSET_S, END_SPAN_S);
    const float edge = mean_around(signs, age_s - EDGE_SPAN_S / 2, EDGE_SPAN_S) -
                       mean_around(signs, age_s + EDGE_SPAN_S / 2, EDGE_SPAN_S);
    values[AUS_SIGN_INTERVAL] = beat->interval_s;
    values[AUS_SIGN_STEEPNESS] = fabsf(edge) / (fabsf(edge) + fabsf(top - foot));
    /* Measured from the feet on both sides, the height is free of the baseline's slope. */
    values[AUS_SIGN_HEIGHT] = fabsf(top - (foot + next_foot) / 2);
    const float period_s = is_joined(signs) ? signs->period_s : beat->period_s;
    values[AUS_SIGN_BASELINE] = mean_around(signs, age_s, period_s);
    return fabsf(beat->interval_s - beat->period_s) < INTERVAL_TOLERANCE * beat->period_s &&
           values[AUS_SIGN_HEIGHT] > 0 &&
           !isnan(values[AUS_SIGN_STEEPNESS] + values[AUS_SIGN_BASELINE]);
}

/* Appends a sample to each series. `values` holds NaN for what was not measured. */
static void add_sample(struct aus_breathing_signs *signs, const float *values)
{
    for (unsigned sign = 0; sign < AUS_BREATHING_SIGNS; sign++) {
        const float unit = sign == AUS_SIGN_INTERVAL    ? signs->period_s
                           : sign == AUS_SIGN_STEEPNESS ? 1
                                                        : signs->usual_height;
        const float change = AUS_BREATHING_COUNTS * (values[sign] - signs->at_sample[sign]) / unit;
        signs->changes[sign][signs->head] =
            isnan(change) ? 0 : (int16_t)aus_heart_clamp(change, INT16_MIN, INT16_MAX);
        signs->at_sample[sign] = values[sign];
    }
    signs->head = (signs->head + 1) % AUS_BREATHING_WINDOW;
    signs->measured = signs->measured << 1 | !isnan(values[AUS_SIGN_INTERVAL]);
}

/* Samples the signs from the last beat that was measured up to the waiting one. */
static void add_samples(struct aus_breathing_signs *signs, const float *at_beat)
{
    const int64_t beat_us = signs->waiting.time_us;
    const bool joined = is_joined(signs);
    if (signs->measured_us == 0 || beat_us - signs->sample_us > AUS_BREATHING_WINDOW * SAMPLE_US) {
        signs->sample_us = beat_us - AUS_BREATHING_WINDOW * SAMPLE_US;
    }
    const float kept = joined ? MEMORY : 0;
    signs->usual_height = kept * signs->usual_height + (1 - kept) * at_beat[AUS_SIGN_HEIGHT];
    signs->period_s = kept * signs->period_s + (1 - kept) * signs->waiting.period_s;
    while (signs->sample_us + SAMPLE_US <= beat_us) {
        signs->sample_us += SAMPLE_US;
        const float share = joined ? seconds_between(signs->measured_us, signs->sample_us) /
                                         seconds_between(signs->measured_us, beat_us)
                                   : NAN;
        float values[AUS_BREATHING_SIGNS];
        for (unsigned sign = 0; sign < AUS_SIGN_LEVEL; sign++) {
            values[sign] = signs->at_beat[sign] + share * (at_beat[sign] - signs->at_beat[sign]);
        }
        const float age_s = seconds_between(signs->sample_us, signs->wave_us);
        values[AUS_SIGN_LEVEL] = joined ? level_at(signs, age_s) : NAN;
        add_sample(signs, values);
    }
    memcpy(signs->at_beat, at_beat, sizeof signs->at_beat);
    signs->measured_us = beat_us;
}

void aus_breathing_add_beat(struct aus_breathing_signs *signs,
                            const struct aus_breathing_beat *beat)
{
    float values[AUS_SIGN_LEVEL];
    if (beat->interval_s > 0 && measure(signs, beat->time_us, values)) {
        add_samples(signs, values);
    }
    signs->waiting = *beat;
}

float aus_breathing_coverage(const struct aus_breathing_signs *signs, int64_t now_us)
{
    if (signs->wave_count == 0 ||
        seconds_between(signs->measured_us, now_us) > LONGEST_SILENCE_S + 2 * signs->period_s) {
        return 0;
    }
    unsigned count = 0;
    for (uint64_t bits = signs->measured; bits != 0; bits &= bits - 1) {
        count++;
    }
    return (float)count / AUS_BREATHING_WINDOW;
}
