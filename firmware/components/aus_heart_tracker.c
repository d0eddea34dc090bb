#include "aus_heart_tracker.h"

#include <math.h>
#include <string.h>

#include "aus_heart_tuning.h"

#define RATES AUS_HEART_RATES
#define LOWEST AUS_HEART_LOWEST_BIN
#define SPREAD_REACH 7
#define NEAR_BINS 2

static float smaller(float a, float b)
{
    return a < b ? a : b;
}

static float larger(float a, float b)
{
    return a > b ? a : b;
}

static float fourth_root(float value)
{
    return sqrtf(sqrtf(value));
}

/* Power that motion does not account for, tilted against the slow drift of a loose sensor. */
static void weigh_evidence(const struct aus_heart_spectra *spectra, float *evidence)
{
    for (unsigned bin = 0; bin < AUS_HEART_BINS; bin++) {
        const float power = spectra->clean[bin] + FRESH_WEIGHT * spectra->fresh[bin] +
                            RAW_WEIGHT * spectra->raw[bin];
        evidence[bin] = power * fourth_root((float)bin);
    }
    const float scale = 1 / aus_heart_highest(evidence);
    for (unsigned bin = 0; bin < AUS_HEART_BINS; bin++) {
        evidence[bin] *= scale;
    }
}

static float highest_near(const float *spectrum, unsigned bin)
{
    return larger(spectrum[bin], larger(spectrum[bin - 1], spectrum[bin + 1]));
}

static float likelihood(const float *evidence, unsigned bin, float odd_penalty)
{
    const float harmonic = smaller(highest_near(evidence, 2 * bin), 1);
    /* Peaks at a half and at one and a half times this rate make it a slow pulse's harmonic. */
    const float odd = smaller(highest_near(evidence, bin / 2), highest_near(evidence, 3 * bin / 2));
    const float support = (evidence[bin] + HARMONIC_WEIGHT * sqrtf(evidence[bin] * harmonic)) /
                              (1 + odd_penalty * odd) +
                          EVIDENCE_FLOOR;
    /* To the power of 3/4, since windows overlap and so repeat their evidence. */
    return sqrtf(support) * fourth_root(support);
}

static void expect_rates(float motion_g, float *expected)
{
    const float centre = RESTING_BPM + EFFORT_BPM * smaller(motion_g, 1.5f);
    for (unsigned rate = 0; rate < RATES; rate++) {
        const float off =
            ((float)(LOWEST + rate) * AUS_HEART_BIN_BPM - centre) / EXPECTED_SPREAD_BPM;
        expected[rate] = 1 / (1 + off * off);
    }
}

/* Lets 2 s pass. The kernel is a bell with heavier tails than a Gaussian's. */
static void diffuse(float *belief, float spread_bpm, float *spread)
{
    float kernel[SPREAD_REACH + 1];
    float total = -1;
    for (int step = 0; step <= SPREAD_REACH; step++) {
        const float off = (float)step * AUS_HEART_BIN_BPM / spread_bpm;
        const float base = 1 + off * off / 8;
        kernel[step] = 1 / (base * base * base * base);
        total += 2 * kernel[step];
    }
    for (int rate = 0; rate < RATES; rate++) {
        float sum = kernel[0] * belief[rate];
        for (int step = 1; step <= SPREAD_REACH; step++) {
            sum += kernel[step] * ((rate >= step ? belief[rate - step] : 0) +
                                   (rate + step < RATES ? belief[rate + step] : 0));
        }
        spread[rate] = sum / total;
    }
    memcpy(belief, spread, RATES * sizeof *belief);
}

/* A spectrum that is nearly all valley has clear peaks, and deserves more trust than the past. */
static float chance_of_jump(const float *evidence)
{
    unsigned valleys = 0;
    for (unsigned rate = 0; rate < RATES; rate++) {
        valleys += evidence[LOWEST + rate] < VALLEY_LEVEL;
    }
    return valleys > RATES / 2 ? CLEAR_JUMP_CHANCE : JUMP_CHANCE;
}

static void update(struct aus_heart_tracker *tracker, float odd_penalty,
                   struct aus_heart_tracker_scratch *scratch)
{
    diffuse(tracker->steady, STEADY_SPREAD_BPM, scratch->spread);
    diffuse(tracker->changing, CHANGING_SPREAD_BPM, scratch->spread);
    const float jump_chance = chance_of_jump(scratch->evidence);
    float total = 0;
    for (unsigned rate = 0; rate < RATES; rate++) {
        const float expected = scratch->expected[rate];
        const float jumped = jump_chance / RATES * expected * expected;
        const float switched = SWITCH_CHANCE * (tracker->steady[rate] - tracker->changing[rate]);
        const float weight =
            likelihood(scratch->evidence, LOWEST + rate, odd_penalty) * fourth_root(expected);
        tracker->steady[rate] = (tracker->steady[rate] - switched + jumped) * weight;
        tracker->changing[rate] = (tracker->changing[rate] + switched + jumped) * weight;
        total += tracker->steady[rate] + tracker->changing[rate];
    }
    for (unsigned rate = 0; rate < RATES; rate++) {
        tracker->steady[rate] /= total;
        tracker->changing[rate] /= total;
    }
}

/* Where rivals are close, the median errs less than the likeliest rate. */
static int median_rate(const struct aus_heart_tracker *tracker)
{
    float below = 0;
    for (int rate = 0; rate < RATES - 1; rate++) {
        below += tracker->steady[rate] + tracker->changing[rate];
        if (below >= 0.5f) {
            return rate;
        }
    }
    return RATES - 1;
}

/* The probability within NEAR_BINS of a rate, and its centre of mass in `centre`. */
static float mass_near(const struct aus_heart_tracker *tracker, int middle, float *centre)
{
    float mass = 0;
    float moment = 0;
    for (int rate = middle - NEAR_BINS; rate <= middle + NEAR_BINS; rate++) {
        if (rate >= 0 && rate < RATES) {
            mass += tracker->steady[rate] + tracker->changing[rate];
            moment += (tracker->steady[rate] + tracker->changing[rate]) * (float)(LOWEST + rate);
        }
    }
    *centre = moment / mass;
    return mass;
}

/* The tracker lags a change, so a clear peak beside it is the better reading. */
static float drawn_to_peak(const float *power, float position)
{
    unsigned bin = (unsigned)(position + 0.5f);
    if (larger(power[bin - 1], power[bin + 1]) > power[bin]) {
        bin = power[bin - 1] > power[bin + 1] ? bin - 1 : bin + 1;
    }
    const float before = sqrtf(power[bin - 1]);
    const float top = sqrtf(power[bin]);
    const float after = sqrtf(power[bin + 1]);
    if (top <= before || top < after) {
        return position;
    }
    const float peak = (float)bin + 0.5f * (after - before) / ((top - before) + (top - after));
    return position + (peak - position) * smaller(PEAK_PULL * power[bin], 1);
}

struct aus_heart_estimate aus_heart_track(struct aus_heart_tracker *tracker,
                                          const struct aus_heart_spectra *spectra,
                                          struct aus_heart_tracker_scratch *scratch)
{
    weigh_evidence(spectra, scratch->evidence);
    expect_rates(spectra->motion_g, scratch->expected);
    /* A stride and its steps have that pattern of harmonics too. */
    update(tracker, spectra->motion_g < AUS_HEART_STILL_G ? ODD_HARMONIC_PENALTY : 0, scratch);

    float centre;
    const float mass = mass_near(tracker, median_rate(tracker), &centre);
    const float bpm = drawn_to_peak(spectra->clean, centre) * AUS_HEART_BIN_BPM;
    return (struct aus_heart_estimate){bpm, smaller(mass, 1)};
}
