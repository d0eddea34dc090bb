#include "aus_heart_presence.h"

#include <math.h>
#include <string.h>

#include "aus_heart_tuning.h"

/* Signs of life are counted in doublings of power. Noise averages 2.4, and a clean pulse 10. */
#define SIGNS_TO_GAIN 4.0f
#define SIGNS_TO_STAY_MOVING 2.9f
#define SCORE_TO_APPEAR 6.0f
/* A moving wrist may hide its pulse for a long time, and a still one may not. */
#define HIGHEST_SCORE_STILL 6.0f
#define HIGHEST_SCORE_MOVING 16.0f

/* The motion filter explains this much even of noise. Skin moves with the sensor, air does not. */
#define EXPLAINED_BY_CHANCE 0.15f
#define EXPLAINED_WEIGHT 10.0f
#define ASYMMETRY_MEMORY 0.8f
#define ASYMMETRY_BY_CHANCE 0.2f
#define ASYMMETRY_WEIGHT 8.0f

/* A peak that noise almost never reaches settles the matter at once. */
#define HIGHEST_NOISE_PEAK 5.5f
#define BEYOND_NOISE_WEIGHT 3.0f

/* Below this rate, what the high-pass filter leaves of a drifting signal looks like a peak. */
#define DRIFT_BPM 60.0f

#define LOWEST_FLOOR_BIN 4
#define FLOOR_BINS 10

/* Within 0.09 of log2, from the float's own bits, and so the same with any library. */
static float doublings(float power)
{
    const float positive = power + 1e-9f;
    uint32_t bits;
    memcpy(&bits, &positive, sizeof bits);
    return (float)bits / (1 << 23) - 127;
}

static float mean_level(const float *spectrum, int first, int last)
{
    first = first < LOWEST_FLOOR_BIN ? LOWEST_FLOOR_BIN : first;
    last = last >= AUS_HEART_BINS ? AUS_HEART_BINS - 1 : last;
    float sum = 0;
    for (int bin = first; bin <= last; bin++) {
        sum += doublings(spectrum[bin]);
    }
    return last < first ? doublings(0) : sum / (float)(last - first + 1);
}

/* How far a peak stands above the higher of its two sides, so that a slope is not taken for one. */
static float contrast(const float *spectrum, float bpm, unsigned count)
{
    const int bin = (int)aus_heart_clamp(bpm / AUS_HEART_BIN_BPM + 0.5f, 1, AUS_HEART_BINS - 2);
    const int lobe = AUS_HEART_FFT_SIZE / (int)count + 2;
    float top = spectrum[bin];
    top = spectrum[bin - 1] > top ? spectrum[bin - 1] : top;
    top = spectrum[bin + 1] > top ? spectrum[bin + 1] : top;
    const float below = mean_level(spectrum, bin - lobe - FLOOR_BINS + 1, bin - lobe);
    const float above = mean_level(spectrum, bin + lobe, bin + lobe + FLOOR_BINS - 1);
    return doublings(top) - (below > above ? below : above);
}

float aus_heart_purity(const float *spectrum, float bpm, unsigned count)
{
    const float pitch = bpm / AUS_HEART_BIN_BPM;
    const float lobe = (float)AUS_HEART_FFT_SIZE / (float)count;
    float pulse = 0;
    float total = 1e-9f;
    for (unsigned bin = LOWEST_FLOOR_BIN; bin < AUS_HEART_BINS; bin++) {
        const unsigned harmonic = (unsigned)((float)bin / pitch + 0.5f);
        if (harmonic > 0 && fabsf((float)bin - (float)harmonic * pitch) <= lobe) {
            pulse += spectrum[bin];
        }
        total += spectrum[bin];
    }
    return pulse / total;
}

float aus_heart_judge(struct aus_heart_presence *presence, const struct aus_heart_spectra *spectra,
                      unsigned count, struct aus_heart_estimate estimate)
{
    presence->asymmetry += (1 - ASYMMETRY_MEMORY) * (spectra->skewness - presence->asymmetry);
    const float asymmetry = presence->asymmetry * spectra->skewness;
    const float peak = contrast(spectra->clean, estimate.bpm, count);
    const float pulse =
        peak + BEYOND_NOISE_WEIGHT * aus_heart_clamp(peak - HIGHEST_NOISE_PEAK, 0, 2) +
        0.5f * aus_heart_clamp(contrast(spectra->clean, 2 * estimate.bpm, count), 0, 8) +
        ASYMMETRY_WEIGHT *
            aus_heart_clamp(sqrtf(aus_heart_clamp(asymmetry, 0, 4)) - ASYMMETRY_BY_CHANCE, 0, 0.4f);
    const float slowness = aus_heart_clamp((DRIFT_BPM - estimate.bpm) / 15, 0, 1);
    const float signs =
        pulse - slowness +
        EXPLAINED_WEIGHT * aus_heart_clamp(spectra->explained - EXPLAINED_BY_CHANCE, 0, 1);

    const bool is_moving = spectra->motion_g > AUS_HEART_STILL_G;
    const float needed = is_moving && presence->is_present ? SIGNS_TO_STAY_MOVING : SIGNS_TO_GAIN;
    presence->score = aus_heart_clamp(presence->score + signs - needed, 0,
                                      is_moving ? HIGHEST_SCORE_MOVING : HIGHEST_SCORE_STILL);
    presence->is_present =
        presence->is_present ? presence->score > 0 : presence->score >= SCORE_TO_APPEAR;
    return estimate.probability * aus_heart_clamp(0.55f + 0.09f * pulse, 0, 1);
}
