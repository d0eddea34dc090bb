#include "aus_oxygen.h"

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

/* A beat is the samples around its fast edge, so that an irregular rhythm does no harm. */
#define BEFORE_EDGE 3
#define BEAT_SAMPLES 9
/* An edge is the steepest slope within this many samples, and this share of the steepest of all. */
#define EDGE_REACH 6
#define EDGE_SHARE 0.3f
#define LONGEST_PAUSE (13 * AUS_OXYGEN_HZ / 5)
/* Gives back most of the height that smoothing took from a beat. */
#define SHARPENING 0.7f

/* Below this squared correlation, the two colours have only noise in common. */
#define LEAST_COHERENCE 0.5f
/* Power that the ratio leaves unexplained in the band of motion, as a share of infrared's. */
#define CLEAN_RESIDUAL 0.008f
/* A sensor's own noise is wide, and excuses this share of itself in the band of motion. */
#define NOISE_IN_BAND 0.45f
#define MOST_NOISE 0.17f
/* A wave that has outgrown the last pulse and has another ratio is motion that drowns the pulse. */
#define DROWNING_POWER 2.0f
#define RATIO_DRIFT 0.15f

/*
 * Motion changes both colours by the same share, and stray light by the same counts. So does a
 * pulse, at some low saturation. With such a ratio, a wave must look all the more like a pulse,
 * unless it continues the last reading.
 */
enum doubt {
    LOW_DOUBT,
    SOME_DOUBT,
    HIGH_DOUBT
};
#define SAME_SHARE_TOLERANCE 0.15f
#define SAME_COUNTS_TOLERANCE 0.06f
static const float LEAST_LIKENESS[] = {0.75f, 0.82f, 0.84f};

#define LEAST_OVERTONES 0.002f
#define RICH_OVERTONES 0.04f
#define SLIGHT_SKEWNESS 0.25f
#define CLEAR_SKEWNESS 0.7f
#define CLEAR_PEAKEDNESS 0.5f
#define MOST_HEIGHT (0.25f * AUS_OXYGEN_WHOLE_SLOPE)

struct window {
    const struct aus_oxygen_slope *slopes;
    int count;
    float mean_red, mean_ir;
    float power;     /* of infrared */
    float coherence; /* the squared correlation of the colours */
    float skewness;  /* of the slope: a pulse has one fast edge and one slow */
    float overtones; /* the share of the slope's power that no one sine wave explains */
    float polarity;  /* the sign of the fast edge */
    float steepest;
};

struct beats {
    int count;
    int shortest_interval, longest_interval;
    int longest_pause; /* with no edge, at the window's ends too */
    float likeness;    /* the mean correlation of one beat with another */
    float ratio;
    float height;
};

struct residual {
    float wide;
    float in_band;
    float peakedness; /* the skewness of the infrared wave itself */
};

static float red_at(const struct window *window, int at)
{
    return window->slopes[at].red - window->mean_red;
}

static float ir_at(const struct window *window, int at)
{
    return window->slopes[at].ir - window->mean_ir;
}

static int larger(int one, int other)
{
    return one > other ? one : other;
}

static float skewness_of(float squares, float cubes, int count)
{
    return cubes / (squares * sqrtf(squares / (float)count));
}

/* Sums start at 1, far below any sensor's resolution, so that a flat line divides by no zero. */
static struct window describe(const struct aus_oxygen_slope *slopes, int count)
{
    int32_t red_sum = 0, ir_sum = 0;
    for (int at = 0; at < count; at++) {
        red_sum += slopes[at].red;
        ir_sum += slopes[at].ir;
    }
    struct window window = {.slopes = slopes,
                            .count = count,
                            .mean_red = (float)red_sum / (float)count,
                            .mean_ir = (float)ir_sum / (float)count};
    float reds = 1, irs = 1, both = 0, cubes = 0, lowest = 0, highest = 0, sides = 1, along = 0;
    float before = ir_at(&window, 0), ir = ir_at(&window, 1);
    for (int at = 1; at < count - 1; at++) {
        const float red = red_at(&window, at), after = ir_at(&window, at + 1);
        reds += red * red;
        irs += ir * ir;
        both += red * ir;
        cubes += ir * ir * ir;
        lowest = ir < lowest ? ir : lowest;
        highest = ir > highest ? ir : highest;
        /* In a sine wave, a sample is in proportion to the sum of its neighbours. */
        sides += (before + after) * (before + after);
        along += (before + after) * ir;
        before = ir;
        ir = after;
    }
    window.power = irs / (float)count;
    window.coherence = both * fabsf(both) / (reds * irs);
    window.skewness = fabsf(skewness_of(irs, cubes, count));
    window.overtones = 1 - along * along / (sides * irs);
    window.polarity = cubes < 0 ? -1.0f : 1.0f;
    window.steepest = cubes < 0 ? -lowest : highest;
    return window;
}

static bool is_edge(const struct window *window, int at)
{
    const float slope = window->polarity * ir_at(window, at);
    if (slope <= EDGE_SHARE * window->steepest) {
        return false;
    }
    for (int reach = 1; reach <= EDGE_REACH; reach++) {
        if ((at >= reach && window->polarity * ir_at(window, at - reach) >= slope) ||
            (at + reach < window->count && window->polarity * ir_at(window, at + reach) > slope)) {
            return false;
        }
    }
    return true;
}

/* From peak to trough between two edges, less the drift from one edge to the other. */
static float height_between(const struct window *window, int first, int end)
{
    int32_t drift = 0;
    for (int at = first; at < end; at++) {
        drift += window->slopes[at].ir;
    }
    const float mean = (float)drift / (float)(end - first);
    float level = 0, lowest = 0, highest = 0;
    for (int at = first; at < end; at++) {
        level += window->slopes[at].ir - mean;
        const int bend = window->slopes[at + 1].ir - window->slopes[at].ir;
        const float sharp = level - SHARPENING * (float)bend;
        lowest = sharp < lowest ? sharp : lowest;
        highest = sharp > highest ? sharp : highest;
    }
    return highest - lowest;
}

/* The ratio is that of the mean beat, in which noise and whatever is out of step have shrunk. */
static struct beats average_beats(const struct window *window)
{
    struct beats beats = {.shortest_interval = window->count};
    float red[BEAT_SAMPLES] = {0}, ir[BEAT_SAMPLES] = {0};
    float each = 1;
    int last = 0;
    for (int edge = BEFORE_EDGE; edge - BEFORE_EDGE + BEAT_SAMPLES <= window->count; edge++) {
        if (!is_edge(window, edge)) {
            continue;
        }
        for (int at = 0; at < BEAT_SAMPLES; at++) {
            const float slope = ir_at(window, edge - BEFORE_EDGE + at);
            red[at] += red_at(window, edge - BEFORE_EDGE + at);
            ir[at] += slope;
            each += slope * slope;
        }
        const int interval = edge - last;
        if (beats.count++ > 0) {
            beats.height += height_between(window, last, edge);
            beats.longest_interval = larger(beats.longest_interval, interval);
            if (interval < beats.shortest_interval) {
                beats.shortest_interval = interval;
            }
        }
        beats.longest_pause = larger(beats.longest_pause, interval);
        last = edge;
        edge += EDGE_REACH;
    }
    beats.longest_pause = larger(beats.longest_pause, window->count - last);
    float irs = 1, both = 0;
    for (int at = 0; at < BEAT_SAMPLES; at++) {
        irs += ir[at] * ir[at];
        both += red[at] * ir[at];
    }
    beats.ratio = both / irs;
    if (beats.count >= 2) {
        beats.likeness = (irs / each - 1) / (float)(beats.count - 1);
        beats.height /= (float)(beats.count - 1);
    }
    return beats;
}

/* From about 0.5 to 2 Hz: above breathing, and below most of a sensor's noise. */
static float band_pass(float state[5], float sample)
{
    state[0] += 0.11f * (sample - state[0]);
    sample -= state[0];
    state[1] += 0.11f * (sample - state[1]);
    state[2] += 0.4f * (sample - state[1] - state[2]);
    state[3] += 0.4f * (state[2] - state[3]);
    state[4] += 0.4f * (state[3] - state[4]);
    return state[4];
}

/* Motion has another ratio than the pulse, so no one ratio explains a mixture of the two. */
static struct residual residual_of(const struct window *window, float ratio)
{
    float ir_filter[5] = {0}, rest_filter[5] = {0};
    float wide = 0, rests = 0, irs = 1, level = 0, squares = 1, cubes = 0;
    for (int at = 0; at < window->count; at++) {
        const float ir = ir_at(window, at);
        const float rest = red_at(window, at) - ratio * ir;
        const float ir_in_band = band_pass(ir_filter, ir);
        const float rest_in_band = band_pass(rest_filter, rest);
        wide += rest * rest;
        rests += rest_in_band * rest_in_band;
        irs += ir_in_band * ir_in_band;
        level = 0.9f * level + ir;
        squares += level * level;
        cubes += level * level * level;
    }
    return (struct residual){wide / (window->power * (float)window->count), rests / irs,
                             fabsf(skewness_of(squares, cubes, window->count))};
}

static bool is_near(float ratio, float other, float tolerance)
{
    return fabsf(ratio - other) < tolerance * other;
}

/* A swinging arm and most lamps make smooth, even waves. */
static bool has_pulse_shape(const struct window *window, float peakedness, enum doubt doubt)
{
    if (window->overtones < LEAST_OVERTONES) {
        return false;
    }
    if (doubt != HIGH_DOUBT) {
        return window->skewness >= SLIGHT_SKEWNESS || peakedness >= CLEAR_PEAKEDNESS;
    }
    const bool is_spiky = window->overtones >= RICH_OVERTONES;
    return window->skewness >= (is_spiky ? SLIGHT_SKEWNESS : CLEAR_SKEWNESS);
}

/* A lamp behind a rectifier and a capacitor gives a sawtooth, sharper and steadier than a pulse. */
static bool is_ripple(const struct window *window, const struct beats *beats)
{
    return window->skewness >= CLEAR_SKEWNESS && window->overtones >= RICH_OVERTONES &&
           beats->longest_interval - beats->shortest_interval <= 2;
}

struct aus_oxygen_reading aus_oxygen_read(const struct aus_oxygen_slope *slopes, int count,
                                          float level_ratio, const struct aus_oxygen_reading *last)
{
    const struct window window = describe(slopes, count);
    const struct beats beats = average_beats(&window);
    const struct residual residual = residual_of(&window, beats.ratio);
    struct aus_oxygen_reading reading = {AUS_OXYGEN_REASON_NONE, beats.ratio,
                                         100 * beats.height / AUS_OXYGEN_WHOLE_SLOPE, window.power};
    const bool has_grown = last != NULL && window.power > DROWNING_POWER * last->power;
    const bool has_same_ratio = last != NULL && fabsf(beats.ratio - last->ratio) < RATIO_DRIFT;
    const bool has_same_counts = is_near(beats.ratio, level_ratio, SAME_COUNTS_TOLERANCE);
    const bool is_colourless = has_same_counts || is_near(beats.ratio, 1, SAME_SHARE_TOLERANCE);
    const enum doubt doubt = has_same_ratio && !has_grown ? LOW_DOUBT
                             : is_colourless              ? HIGH_DOUBT
                                                          : SOME_DOUBT;
    const bool repeats =
        beats.longest_pause <= LONGEST_PAUSE && beats.likeness >= LEAST_LIKENESS[doubt];
    const bool is_mixed = residual.in_band > CLEAN_RESIDUAL + NOISE_IN_BAND * residual.wide;
    if (window.coherence < LEAST_COHERENCE) {
        reading.reason = repeats ? AUS_OXYGEN_REASON_NOISY : AUS_OXYGEN_REASON_NO_PULSE;
    } else if (residual.wide > MOST_NOISE) {
        reading.reason = AUS_OXYGEN_REASON_NOISY;
    } else if (!repeats || is_mixed || (has_grown && !has_same_ratio)) {
        reading.reason = AUS_OXYGEN_REASON_MOTION;
    } else if (!has_pulse_shape(&window, residual.peakedness, doubt) ||
               beats.height > MOST_HEIGHT ||
               (doubt == HIGH_DOUBT && has_same_counts && is_ripple(&window, &beats))) {
        reading.reason = AUS_OXYGEN_REASON_FLICKER;
    }
    return reading;
}
