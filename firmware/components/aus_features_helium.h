/* Part of aus_features.c, whose constants it uses: its heavy loops on Helium. */
#ifndef AUS_FEATURES_HELIUM_H
#define AUS_FEATURES_HELIUM_H

#include <arm_mve.h>

#include "aus_features.h"
#include "aus_features_tables.h"

/* Stores eight samples times their weights, and returns the results' magnitudes. */
static inline int16x8_t weigh(uint32x4_t pairs, unsigned place, aus_pair *windowed)
{
    const int16x8_t samples = vreinterpretq_s16_u32(pairs);
    const int16x8_t weights = vreinterpretq_s16_u32(vldrwq_u32(aus_features_window + place));
    const int16x8_t even =
        vshrnbq_n_s32(vuninitializedq_s16(), vmullbq_int_s16(samples, weights), 12);
    const int16x8_t both = vshrntq_n_s32(even, vmulltq_int_s16(samples, weights), 12);
    vstrwq_u32(windowed + place, vreinterpretq_u32_s16(both));
    return vabsq_s16(both);
}

static uint16_t take_window(struct aus_features *self, const int16_t *audio, aus_pair *windowed)
{
    int16x8_t used = vdupq_n_s16(0);
    for (unsigned at = 0; at < TICK_PAIRS; at += 4) {
        used = vorrq_s16(used, weigh(vldrwq_u32(self->earlier[0] + at), at, windowed));
        const uint32x4_t middle = vldrwq_u32(self->earlier[1] + at);
        vstrwq_u32(self->earlier[0] + at, middle);
        used = vorrq_s16(used, weigh(middle, TICK_PAIRS + at, windowed));
        const uint32x4_t newest = vreinterpretq_u32_s16(vldrhq_s16(audio + 2 * at));
        vstrwq_u32(self->earlier[1] + at, newest);
        used = vorrq_s16(used, weigh(newest, 2 * TICK_PAIRS + at, windowed));
    }
    for (unsigned at = WINDOW_PAIRS; at < AUS_FFT_PAIRS; at += 4) {
        vstrwq_u32(windowed + at, vdupq_n_u32(0));
    }
    const uint32x4_t words = vreinterpretq_u32_s16(used);
    const uint32_t used_bits = vgetq_lane_u32(words, 0) | vgetq_lane_u32(words, 1) |
                               vgetq_lane_u32(words, 2) | vgetq_lane_u32(words, 3);
    return (uint16_t)(used_bits | used_bits >> 16);
}

/* In assembly, because GCC does not let the loop mask its own last vector. */
static inline uint32_t sum_run(const uint32_t **power, const uint16_t **weight, unsigned count,
                               uint64_t *band)
{
    const uint32_t *powers = *power;
    const uint16_t *weights = *weight;
    register uint32_t low __asm__("r0") = (uint32_t)*band;
    register uint32_t high __asm__("r1") = (uint32_t)(*band >> 32);
    register uint32_t total __asm__("r2") = 0;
    __asm__("dlstp.32 lr, %5\n"
            "1: vldrw.u32 q0, [%3], #16\n"
            "vaddva.u32 %2, q0\n"
            "vldrh.u32 q1, [%4], #8\n"
            "vmlaldava.u32 %0, %1, q0, q1\n"
            "letp lr, 1b"
            : "+r"(low), "+r"(high), "+r"(total), "+r"(powers), "+l"(weights)
            : "r"(count)
            : "lr", "d0", "d1", "d2", "d3", "memory");
    *band = (uint64_t)high << 32 | low;
    *power += count;
    *weight += count;
    return total;
}

static inline uint32x4_t low_bits(uint32x4_t values, unsigned count)
{
    return vandq_u32(values, vdupq_n_u32((1u << count) - 1));
}

/* The next noise levels. Both values are split at bit 14, so that no product needs 64 bits. */
static inline uint32x4_t follow_noise(uint32x4_t fine, uint32x4_t levels)
{
    static const uint32_t smoothings[] = {EVEN_SMOOTHING, ODD_SMOOTHING, EVEN_SMOOTHING,
                                          ODD_SMOOTHING};
    const uint32x4_t taken = vldrwq_u32(smoothings), kept = vsubq_u32(vdupq_n_u32(16384), taken);
    const uint32x4_t high = vaddq_u32(vmulq_u32(vshrq_n_u32(fine, 14), taken),
                                      vmulq_u32(vshrq_n_u32(levels, 14), kept));
    const uint32x4_t low =
        vaddq_u32(vmulq_u32(low_bits(fine, 14), taken), vmulq_u32(low_bits(levels, 14), kept));
    return vaddq_u32(high, vshrq_n_u32(low, 14));
}

/* Each value shifted up by its leading zeros, without the leading one. */
static inline uint32x4_t mantissas(uint32x4_t values, uint32x4_t zeros)
{
    return vshlq_n_u32(vshlq_u32(values, vreinterpretq_s32_u32(zeros)), 1);
}

static inline uint32x4_t control_gain(uint32x4_t amplitudes, uint32x4_t levels)
{
    const uint32x4_t zeros = vclzq_u32(levels);
    const uint32x4_t octaves = vmulq_n_u32(zeros, sizeof *aus_features_gains);
    const int32x4_t place = vreinterpretq_s32_u32(vshrq_n_u32(mantissas(levels, zeros), 22));
    const int32x4_t curve = vldrhq_gather_offset_s32(&aus_features_gains->curve, octaves);
    const int32x4_t slope =
        vaddq_s32(vshrq_n_s32(vmulq_s32(curve, place), 5),
                  vshlq_n_s32(vldrhq_gather_offset_s32(&aus_features_gains->slope, octaves), 5));
    const uint32x4_t gain = vreinterpretq_u32_s32(
        vaddq_s32(vldrhq_gather_offset_s32(&aus_features_gains->start, octaves),
                  vrshrq_n_s32(vmulq_s32(slope, place), 15)));
    const uint32x4_t ratio_q12 =
        vsliq_n_u32(vshrq_n_u32(vmulq_u32(amplitudes, gain), 6), vmulhq_u32(amplitudes, gain), 26);
    return vpselq_u32(vsubq_n_u32(vshrq_n_u32(ratio_q12, 6), 64),
                      vshrq_n_u32(vmulq_u32(ratio_q12, ratio_q12), 20),
                      vcmpcsq_n_u32(ratio_q12, 2 << 12));
}

static inline uint32x4_t logarithm(uint32x4_t values)
{
    const uint32x4_t zeros = vclzq_u32(values);
    const uint32x4_t fraction = vshrq_n_u32(mantissas(values, zeros), 16);
    const uint32x4_t entries = vshrq_n_u32(fraction, 9);
    const uint32x4_t below = vldrhq_gather_shifted_offset_u32(aus_features_log_excess, entries);
    const uint32x4_t above = vldrhq_gather_shifted_offset_u32(aus_features_log_excess + 1, entries);
    const uint32x4_t rise = vmulq_u32(vsubq_u32(above, below), low_bits(fraction, 9));
    const uint32x4_t between = vreinterpretq_u32_s32(vshrq_n_s32(vreinterpretq_s32_u32(rise), 16));
    const uint32x4_t log2_q16 = vaddq_u32(
        vsliq_n_u32(fraction, vsubq_u32(vdupq_n_u32(34), zeros), 16), vaddq_u32(below, between));
    const uint32x4_t ln_q16 = vrmulhq_u32(log2_q16, vdupq_n_u32((uint32_t)LN2_Q16 << 16));
    return vpselq_u32(values, vrshrq_n_u32(ln_q16, 10), vcmpeqq_n_u32(values, 0));
}

static inline void compress(uint32_t *levels, const int32_t *bands, uint16_t *features)
{
    for (unsigned band = 0; band < AUS_FEATURES_BANDS; band += 4) {
        const uint32x4_t amplitudes = vreinterpretq_u32_s32(vldrwq_s32(bands + band));
        const uint32x4_t fine = vshlq_n_u32(amplitudes, NOISE_FRACTION_BITS);
        const uint32x4_t next = follow_noise(fine, vldrwq_u32(levels + band));
        vstrwq_u32(levels + band, next);
        const uint32x4_t above = vshrq_n_u32(vqsubq_u32(fine, next), NOISE_FRACTION_BITS);
        const uint32x4_t least = vshrq_n_u32(vmulq_n_u32(amplitudes, LEAST_REMAINING), 14);
        vstrhq_u32(features + band, logarithm(control_gain(vmaxq_u32(above, least), next)));
    }
}

#endif
