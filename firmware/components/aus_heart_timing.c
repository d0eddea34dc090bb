#include "aus_heart_timing.h"

#include "aus_heart_spectrum.h"

#define MIDDLE (AUS_HEART_SHAPE_POINTS / 2)
/* The interpolation takes this many more samples on each side. */
#define MARGIN 2
#define SAMPLES (AUS_HEART_SHAPE_POINTS + 2 * MARGIN)
#define FEWEST_BEATS 3
#define MEMORY_BEATS 8
/* No beat pulls on the usual shape with more than this, so a burst of motion does little. */
#define LARGEST_PULL 0.15f
/* A beat may differ by this much, or by this many times what is usual for the signal. */
#define ALLOWED_MISFIT 0.12f
#define ALLOWED_MISFIT_RATIO 2.5f
#define FIRST_MISFIT 0.02f
#define LEAST_MISFIT 0.005f
#define MISFIT_STEP 1.06f
#define LARGEST_SIZE 2.0f
#define SIZE_STEP 1.08f
/* The error of a beat's time, in samples, for a misfit of 1 on an edge of this curvature. */
#define JITTER 3.5f
#define USUAL_CURVATURE 0.5f
#define LOWEST_CURVATURE 0.33f
/* The most that a beat moves of the way to its expected time. */
#define LARGEST_TRUST 0.5f
#define PACE_TOLERANCE 0.2f
#define PACE_GAIN 0.4f
#define VARIANCE_GAIN 0.08f

/* The terms of the polynomial through five samples, with the middle one at 0. */
static void fit_quartic(const float *middle, float terms[5])
{
    const float odd[2] = {middle[1] - middle[-1], middle[2] - middle[-2]};
    const float even[2] = {middle[1] + middle[-1] - 2 * middle[0],
                           middle[2] + middle[-2] - 2 * middle[0]};
    terms[0] = middle[0];
    terms[1] = (8 * odd[0] - odd[1]) / 12;
    terms[2] = (16 * even[0] - even[1]) / 24;
    terms[3] = (odd[1] - 2 * odd[0]) / 12;
    terms[4] = (even[1] - 4 * even[0]) / 24;
}

static float value_at(const float *middle, float x)
{
    float c[5];
    fit_quartic(middle, c);
    return c[0] + x * (c[1] + x * (c[2] + x * (c[3] + x * c[4])));
}

/* One step of Newton's method. The top of the picker's parabola is up to 2 ms off. */
static float step_to_top(const float *middle, float x)
{
    float c[5];
    fit_quartic(middle, c);
    const float step = -(c[1] + x * (2 * c[2] + x * (3 * c[3] + x * 4 * c[4]))) /
                       (2 * c[2] + x * (6 * c[3] + x * 12 * c[4]));
    return fabsf(step) < 0.25f ? step : 0;
}

/* False if a gap or an end of the history is among the samples. */
static bool read_around(const struct aus_heart_history *history, int age, float samples[SAMPLES])
{
    if (age < SAMPLES / 2 || age + SAMPLES / 2 >= AUS_HEART_WINDOW) {
        return false;
    }
    for (int at = 0; at < SAMPLES; at++) {
        const unsigned place = aus_heart_history_place(history, (unsigned)(age + SAMPLES / 2 - at));
        samples[at] = history->slopes[place];
        if (isnan(samples[at])) {
            return false;
        }
    }
    return true;
}

/* Learns from a beat's shape, and returns whether it is a usual one. Writes its misfit. */
static bool learn_shape(struct aus_heart_timing *timing, const float *samples, float offset,
                        float *misfit)
{
    const float steepest = value_at(samples + SAMPLES / 2, offset);
    const bool is_known = timing->beats >= FEWEST_BEATS;
    timing->beats += timing->beats < MEMORY_BEATS;
    float squares = 0;
    for (unsigned at = 0; at < AUS_HEART_SHAPE_POINTS; at++) {
        float *usual = &timing->usual_shape[at];
        const float error = value_at(samples + MARGIN + at, offset) / steepest - *usual;
        *usual += (is_known ? aus_heart_clamp(error, -LARGEST_PULL, LARGEST_PULL) : error) /
                  timing->beats;
        squares += error * error;
    }
    if (!is_known) {
        timing->usual_slope = fabsf(steepest);
        timing->usual_misfit = FIRST_MISFIT;
        return true;
    }
    *misfit = sqrtf(squares / AUS_HEART_SHAPE_POINTS);
    const float size = fabsf(steepest) / timing->usual_slope;
    const bool fits =
        *misfit < ALLOWED_MISFIT || *misfit < ALLOWED_MISFIT_RATIO * timing->usual_misfit;
    timing->usual_misfit *=
        *misfit + LEAST_MISFIT > timing->usual_misfit ? MISFIT_STEP : 1 / MISFIT_STEP;
    timing->usual_slope *= size > 1 ? SIZE_STEP : 1 / SIZE_STEP;
    return fits && size < LARGEST_SIZE;
}

/* The variance of a beat's time that its misfit implies. A rounder edge is moved further. */
static float jitter_variance(const struct aus_heart_timing *timing, float misfit)
{
    const float curvature = 2 - timing->usual_shape[MIDDLE - 1] - timing->usual_shape[MIDDLE + 1];
    const float roundness = USUAL_CURVATURE / aus_heart_clamp(curvature, LOWEST_CURVATURE, 2);
    const float scale = JITTER * roundness * roundness;
    return scale * scale * (misfit * misfit + timing->usual_misfit * timing->usual_misfit) / 2;
}

/*
 * Weighs a beat's measured time against the time that the pace predicts, as a Kalman filter does.
 * The shift is the share of the surprise that jitter explains, so a variable heart is hardly
 * touched. Without it, jitter passes for variability. `interval` is 0 if it is not to be trusted.
 */
static float shift_to_pace(struct aus_heart_timing *timing, float interval, float jitter)
{
    const float surprise = interval - timing->usual_interval;
    if (!(fabsf(surprise) < PACE_TOLERANCE * timing->usual_interval)) {
        if (interval > 0 && timing->was_off_pace) {
            timing->usual_interval = interval;
        }
        timing->was_off_pace = true;
        return 0;
    }
    timing->was_off_pace = false;
    const float squared = surprise * surprise + 1e-6f;
    const float largest = 9 * timing->variance + 0.01f;
    timing->variance =
        timing->variance == 0
            ? squared
            : timing->variance +
                  VARIANCE_GAIN * (aus_heart_clamp(squared, 0, largest) - timing->variance);
    /* A surprise far beyond the usual ones is the heart's own. */
    const float variance = squared / 3 > timing->variance ? squared / 3 : timing->variance;
    const float shift = -aus_heart_clamp(jitter / variance, 0, LARGEST_TRUST) * surprise;
    timing->usual_interval += PACE_GAIN * (surprise + shift);
    return shift;
}

enum aus_heart_fit aus_heart_time_beat(struct aus_heart_timing *timing,
                                       const struct aus_heart_history *history, bool should_fit,
                                       struct aus_heart_edge *beat)
{
    const int nearest = (int)(beat->age + 0.5f);
    const float offset = (float)nearest - beat->age;
    float samples[SAMPLES];
    float shift = 0;
    float misfit = 0;
    bool fits = read_around(history, nearest, samples);
    if (fits) {
        shift = step_to_top(samples + SAMPLES / 2, offset);
        fits = learn_shape(timing, samples, offset + shift, &misfit);
    }
    const enum aus_heart_fit fit = should_fit && !fits     ? AUS_HEART_MISSHAPEN
                                   : timing->was_misshapen ? AUS_HEART_FOLLOWS_MISSHAPEN
                                                           : AUS_HEART_FITS;
    const bool is_trusted = should_fit && fit == AUS_HEART_FITS && beat->interval > 0;
    shift += shift_to_pace(timing, is_trusted ? beat->interval + shift - timing->last_shift : 0,
                           jitter_variance(timing, misfit));
    beat->age -= shift;
    beat->interval += beat->interval > 0 ? shift - timing->last_shift : 0;
    timing->last_shift = shift;
    timing->was_misshapen = fit == AUS_HEART_MISSHAPEN;
    return fit;
}
