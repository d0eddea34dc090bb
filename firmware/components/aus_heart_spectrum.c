#include "aus_heart_spectrum.h"

#include "aus_heart_power.h"

/* Bursts are levelled over this many samples on each side, down to this share of the mean power. */
#define LEVELLING_REACH 9
#define LEVELLING_FLOOR 0.06f
/* Far below any signal, even one in volts. It keeps a flat line from dividing by zero. */
#define FAINTEST_POWER 1e-14f
/* A channel with less than this share of the mean power is not amplified further. */
#define FAINTEST_SHARE 1e-4f
/* The share of a window that is faded at each end. The acceleration's weak harmonics need more. */
#define PPG_TAPER 0.03f
#define MOTION_TAPER 0.35f
#define RECENT_SAMPLES 112
#define LOWEST_SIGNAL_BIN 4
/* In standard deviations of the slope. */
#define STEEPEST_BEAT 2.5f

static void taper(float *samples, unsigned count, float share)
{
    const float length = share * (float)count;
    for (unsigned at = 0; (float)at + 0.5f < length; at++) {
        const float x = ((float)at + 0.5f) / length;
        samples[at] *= x * x * (3 - 2 * x);
        samples[count - 1 - at] *= x * x * (3 - 2 * x);
    }
}

/* Divides by the local amplitude, so that a short burst does not own the spectrum, and adds up. */
static void add_levelled(const float *samples, unsigned count, float mean_power, float *mixed)
{
    const float floor = LEVELLING_FLOOR * mean_power + FAINTEST_POWER;
    float energy = aus_heart_dot(samples, samples, LEVELLING_REACH);
    unsigned width = LEVELLING_REACH;
    for (unsigned at = 0; at < count; at++) {
        if (at + LEVELLING_REACH < count) {
            energy += samples[at + LEVELLING_REACH] * samples[at + LEVELLING_REACH];
            width++;
        }
        mixed[at] += samples[at] / sqrtf(fabsf(energy) / (float)width + floor);
        if (at >= LEVELLING_REACH) {
            energy -= samples[at - LEVELLING_REACH] * samples[at - LEVELLING_REACH];
            width--;
        }
    }
}

static unsigned strongest_rate(const float *power)
{
    unsigned peak = AUS_HEART_LOWEST_BIN;
    for (unsigned bin = peak; bin < AUS_HEART_LOWEST_BIN + AUS_HEART_RATES; bin++) {
        peak = power[bin] > power[peak] ? bin : peak;
    }
    return peak;
}

static void store_levels(const float *power, uint8_t *levels)
{
    const float zero = aus_heart_level(power[strongest_rate(power)] + 1e-20f) - AUS_HEART_TOP_LEVEL;
    for (unsigned bin = 0; bin < AUS_HEART_BINS; bin++) {
        levels[bin] = (uint8_t)aus_heart_clamp(aus_heart_level(power[bin]) - zero + 0.5f, 0, 255);
    }
}

/* Leaves the mix of the channels in scratch, and each one's mean power in `powers`. */
static void mix_ppg(const struct aus_heart_window *window, const struct aus_heart_filter *filter,
                    float *powers)
{
    struct aus_heart_spectrum_scratch *scratch = window->scratch;
    const unsigned count = window->count;
    const int64_t first = window->ppg->length - count;
    memset(scratch->mixed, 0, sizeof scratch->mixed);
    for (unsigned channel = 0; channel < window->ppg->channel_count; channel++) {
        aus_heart_trace_read(window->ppg, channel, first, count, scratch->channel);
        if (filter != NULL) {
            aus_heart_motion_remove(filter->taps[channel], window->acceleration, first, count,
                                    scratch->channel, scratch->transform);
        }
        const float power = aus_heart_dot(scratch->channel, scratch->channel, count) / (float)count;
        add_levelled(scratch->channel, count, power, scratch->mixed);
        powers[channel] = power + FAINTEST_POWER;
    }
}

/* The spectrum of the last `count` samples of the mix. */
static void measure_mix(const struct aus_heart_window *window, unsigned count, float *power,
                        uint8_t *levels)
{
    struct aus_heart_spectrum_scratch *scratch = window->scratch;
    memcpy(scratch->channel, scratch->mixed + window->count - count, count * sizeof(float));
    taper(scratch->channel, count, PPG_TAPER);
    memset(power, 0, AUS_HEART_BINS * sizeof *power);
    aus_heart_add_power(scratch->channel, count, scratch->transform, power);
    store_levels(power, levels);
}

static void measure_motion(const struct aus_heart_window *window, uint8_t *levels)
{
    struct aus_heart_spectrum_scratch *scratch = window->scratch;
    const unsigned count = window->count;
    memset(scratch->power, 0, sizeof scratch->power);
    for (unsigned axis = 0; axis < 3; axis++) {
        aus_heart_trace_read(window->acceleration, axis, window->ppg->length - count, count,
                             scratch->channel);
        taper(scratch->channel, count, MOTION_TAPER);
        aus_heart_add_power(scratch->channel, count, scratch->transform, scratch->power);
    }
    store_levels(scratch->power, levels);
}

/* Slopes are limited to the size of a beat's, so that one spike cannot pass for many beats. */
static float skewness_of_slope(const float *samples, unsigned count, float *slopes)
{
    struct aus_heart_unbender unbender = {samples[0], 0};
    for (unsigned at = 0; at < count; at++) {
        slopes[at] = aus_heart_slope(&unbender, samples[at]);
    }
    const float scale = 1 / sqrtf(aus_heart_dot(slopes, slopes, count) / (float)count + 1e-9f);
    float cubes = 0;
    for (unsigned at = 0; at < count; at++) {
        const float slope = aus_heart_clamp(slopes[at] * scale, -STEEPEST_BEAT, STEEPEST_BEAT);
        cubes += slope * slope * slope;
    }
    return cubes / (float)count;
}

/* The share of the power that lies at the strongest rate of `clean`, and at its harmonics. */
static float purity(const float *power, const float *clean, unsigned count)
{
    const unsigned peak = strongest_rate(clean);
    const float before = sqrtf(clean[peak - 1]), top = sqrtf(clean[peak]);
    const float after = sqrtf(clean[peak + 1]);
    const float offset = 0.5f * (after - before) / (fabsf(2 * top - before - after) + 1e-9f);
    const float pitch = (float)peak + aus_heart_clamp(offset, -0.5f, 0.5f);
    const float lobe = (float)AUS_HEART_FFT_SIZE / (float)count;
    float pulse = 0;
    float total = 1e-9f;
    for (unsigned bin = LOWEST_SIGNAL_BIN; bin < AUS_HEART_BINS; bin++) {
        const unsigned harmonic = (unsigned)((float)bin / pitch + 0.5f);
        if (harmonic > 0 && fabsf((float)bin - (float)harmonic * pitch) <= lobe) {
            pulse += power[bin];
        }
        total += power[bin];
    }
    return pulse / total;
}

void aus_heart_measure(const struct aus_heart_window *window, uint8_t *spectra, float *summary,
                       float *gains)
{
    struct aus_heart_spectrum_scratch *scratch = window->scratch;
    const struct aus_heart_motion *motion = window->motion;
    const unsigned count = window->count, channels = window->ppg->channel_count;
    uint8_t (*levels)[AUS_HEART_BINS] = (uint8_t (*)[AUS_HEART_BINS])spectra;
    float raw[AUS_HEART_MAX_CHANNELS];
    float clean[AUS_HEART_MAX_CHANNELS];
    const float *clean_power = scratch->raw_power;
    mix_ppg(window, NULL, raw);
    measure_mix(window, count, scratch->raw_power, levels[AUS_SPECTRUM_RAW]);
    if (motion != NULL && motion->size_g > 0) {
        measure_motion(window, levels[AUS_SPECTRUM_MOTION]);
        mix_ppg(window, &motion->fresh, clean);
        measure_mix(window, count, scratch->power, levels[AUS_SPECTRUM_FRESH]);
        mix_ppg(window, &motion->lasting, clean);
        measure_mix(window, count, scratch->power, levels[AUS_SPECTRUM_CLEAN]);
        clean_power = scratch->power;
    } else {
        memset(levels[AUS_SPECTRUM_MOTION], 0, AUS_HEART_BINS);
        memcpy(levels[AUS_SPECTRUM_FRESH], levels[AUS_SPECTRUM_RAW], AUS_HEART_BINS);
        memcpy(levels[AUS_SPECTRUM_CLEAN], levels[AUS_SPECTRUM_RAW], AUS_HEART_BINS);
        memcpy(clean, raw, sizeof raw);
    }
    summary[AUS_WINDOW_SECONDS] = (float)count / AUS_HEART_HZ;
    summary[AUS_WINDOW_MOTION] = motion != NULL ? motion->size_g : -1;
    summary[AUS_WINDOW_QUALITY] = purity(scratch->raw_power, clean_power, count);
    summary[AUS_WINDOW_SKEWNESS] = skewness_of_slope(scratch->mixed, count, scratch->channel);
    float power = 0;
    for (unsigned channel = 0; channel < channels; channel++) {
        power += clean[channel] / (float)channels;
    }
    summary[AUS_WINDOW_POWER] = power;
    summary[AUS_WINDOW_EXPLAINED] = 0;
    for (unsigned channel = 0; channel < channels; channel++) {
        gains[channel] = sqrtf(power / (clean[channel] + FAINTEST_SHARE * power)) / (float)channels;
        summary[AUS_WINDOW_EXPLAINED] += (1 - clean[channel] / raw[channel]) / (float)channels;
    }
    measure_mix(window, count < RECENT_SAMPLES ? count : RECENT_SAMPLES, scratch->power,
                levels[AUS_SPECTRUM_RECENT]);
}
