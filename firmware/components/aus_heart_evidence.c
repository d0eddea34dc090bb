#include "aus_heart_evidence.h"

#include "aus_heart_power.h"

#define RATES AUS_HEART_RATES
#define LOWEST AUS_HEART_LOWEST_BIN
/* The level that becomes a feature of 0. */
#define MIDDLE_LEVEL 144
#define FLOOR_REACH 8
#define LOWEST_FLOOR_BIN 4
#define SHARED_FEATURES 8
#define HIGHEST_G 1.5f

static int8_t limited(float value)
{
    return (int8_t)(value < INT8_MIN ? INT8_MIN : value > INT8_MAX ? INT8_MAX : value);
}

static int8_t feature_of(int level)
{
    return (int8_t)(level < MIDDLE_LEVEL + INT8_MIN ? INT8_MIN : level - MIDDLE_LEVEL);
}

/* A harmonic of a rate's bin may be a bin away from that bin's multiple. */
static int8_t harmonic_at(const uint8_t *levels, unsigned bin)
{
    bin = bin < AUS_HEART_BINS - 2 ? bin : AUS_HEART_BINS - 2;
    const int higher = levels[bin - 1] > levels[bin + 1] ? levels[bin - 1] : levels[bin + 1];
    return feature_of(higher > levels[bin] ? higher : levels[bin]);
}

/* The mean level around a bin. `sums` holds the sum of the levels below each bin. */
static int8_t floor_at(const uint16_t *sums, int bin)
{
    const int first = bin - FLOOR_REACH < LOWEST_FLOOR_BIN ? LOWEST_FLOOR_BIN : bin - FLOOR_REACH;
    const int end = bin + FLOOR_REACH < AUS_HEART_BINS ? bin + FLOOR_REACH + 1 : AUS_HEART_BINS;
    return feature_of((sums[end] - sums[first]) / (end - first));
}

/* The bin around which the acceleration's peaks lie. It rises with the cadence. */
static float motion_centre(const uint8_t *levels)
{
    float moment = 0, total = 0;
    for (int bin = LOWEST; bin < LOWEST + RATES; bin++) {
        const float weight = aus_heart_power(2 * (levels[bin] - AUS_HEART_TOP_LEVEL));
        moment += weight * (float)bin;
        total += weight;
    }
    return moment / total;
}

static void remember(struct aus_heart_evidence *kept, const uint8_t *clean, const float *window,
                     float motion_g)
{
    const float level = aus_heart_level(window[AUS_WINDOW_POWER]);
    float total = 0;
    for (int rate = 0; rate < RATES; rate++) {
        kept->power[rate] = kept->has_started ? kept->power[rate] : 1;
        total += aus_heart_power(clean[LOWEST + rate]);
    }
    for (int rate = 0; rate < RATES; rate++) {
        const float power = aus_heart_power(clean[LOWEST + rate]) * (RATES / total);
        kept->power[rate] += 0.08f * (power - kept->power[rate]);
    }
    if (!kept->has_started) {
        kept->motion_g = motion_g;
        kept->skewness = window[AUS_WINDOW_SKEWNESS] / 2;
        kept->quiet_level = level;
        kept->has_started = true;
    }
    /* The small term keeps the mean of a still wrist from decaying into slow denormals. */
    kept->motion_g += 0.06f * (motion_g + 1e-9f - kept->motion_g);
    kept->skewness += 0.15f * (window[AUS_WINDOW_SKEWNESS] - kept->skewness);
    kept->quiet_level += (level < kept->quiet_level ? 0.3f : 0.03f) * (level - kept->quiet_level);
}

void aus_heart_gather(struct aus_heart_evidence *kept, const uint8_t *spectra, const float *window,
                      int8_t *features)
{
    const uint8_t *clean = spectra + AUS_SPECTRUM_CLEAN * AUS_HEART_BINS;
    const uint8_t *motion = spectra + AUS_SPECTRUM_MOTION * AUS_HEART_BINS;
    const float given_g = window[AUS_WINDOW_MOTION];
    const float motion_g = given_g < 0 ? 0 : given_g < HIGHEST_G ? given_g : HIGHEST_G;
    remember(kept, clean, window, motion_g);
    uint16_t sums[AUS_HEART_BINS + 1] = {0};
    for (unsigned bin = 0; bin < AUS_HEART_BINS; bin++) {
        sums[bin + 1] = (uint16_t)(sums[bin] + clean[bin]);
    }
    /* Each feature is scaled to about the range of a byte. */
    const int8_t shared[SHARED_FEATURES] = {
        given_g < 0 ? INT8_MIN : limited(1.25f * aus_heart_level(motion_g + 0.005f) + 70),
        limited(140 * sqrtf(kept->motion_g) - 60),
        limited(4 * aus_heart_level(motion_centre(motion) / 35)),
        limited(128 * window[AUS_WINDOW_EXPLAINED] - 32),
        limited(150 * fabsf(kept->skewness) - 50),
        limited(1.3f * (aus_heart_level(window[AUS_WINDOW_POWER]) - kept->quiet_level)),
        limited(24 * (8 - window[AUS_WINDOW_SECONDS])),
        feature_of((sums[LOWEST + RATES] - sums[LOWEST]) / RATES),
    };
    for (unsigned bin = LOWEST; bin < LOWEST + RATES; bin++) {
        for (unsigned spectrum = 0; spectrum < AUS_SPECTRA; spectrum++) {
            *features++ = feature_of(spectra[spectrum * AUS_HEART_BINS + bin]);
        }
        *features++ = limited(2.5f * aus_heart_level(kept->power[bin - LOWEST]));
        *features++ = floor_at(sums, (int)bin);
        *features++ = floor_at(sums, 2 * (int)bin);
        /* A pulse has harmonics. Peaks at a half and at one and a half make this rate one of them.
         */
        *features++ = harmonic_at(clean, 2 * bin);
        *features++ = harmonic_at(clean, 3 * bin);
        *features++ = feature_of(clean[(bin + 1) / 2]);
        *features++ = harmonic_at(clean, 3 * bin / 2);
        /* The light may follow harmonics of the stride that the acceleration hardly has. */
        *features++ = harmonic_at(motion, 2 * bin);
        *features++ = feature_of(motion[(bin + 1) / 2]);
        *features++ = feature_of(motion[(2 * bin + 1) / 3]);
        *features++ = limited(5 * aus_heart_level((float)bin / 28));
        memcpy(features, shared, sizeof shared);
        features += SHARED_FEATURES;
    }
    _Static_assert(AUS_SPECTRA + 11 + SHARED_FEATURES == AUS_HEART_FEATURES, "one for each line");
}
