/* The stages of aus_fft.c on Helium, four complex values a vector. They give the same bits. */
#ifndef AUS_FFT_HELIUM_H
#define AUS_FFT_HELIUM_H

#include <arm_mve.h>

#include "aus_features_tables.h"
#include "aus_fft.h"

#define VECTOR_PAIRS 4

struct legs {
    int16x8_t a, b, c, d;
};

static inline uint32x4_t words_of(int16x8_t pairs)
{
    return vreinterpretq_u32_s16(pairs);
}

static inline int16x8_t load_pairs(const aus_pair *from)
{
    return vreinterpretq_s16_u32(vldrwq_u32(from));
}

static inline int16x8_t gather_pairs(const aus_pair *from, uint32x4_t places)
{
    return vreinterpretq_s16_u32(vldrwq_gather_shifted_offset_u32(from, places));
}

static inline int16x8_t quarter(int16x8_t a)
{
    return vqrdmulhq_n_s16(a, INT16_MAX / 4);
}

/* This saturates where aus_pair_rotate wraps, but no value in the transform is that large. */
static inline int16x8_t rotate(int16x8_t a, int16x8_t factor)
{
    return vqrdmladhxq_s16(vqrdmlsdhq_s16(vuninitializedq_s16(), a, factor), a, factor);
}

static inline struct legs butterfly(int16x8_t a, int16x8_t b, int16x8_t c, int16x8_t d)
{
    const int16x8_t even_sum = vaddq_s16(a, c), even_difference = vsubq_s16(a, c);
    const int16x8_t odd_sum = vaddq_s16(b, d), odd_difference = vsubq_s16(b, d);
    return (struct legs){
        vaddq_s16(even_sum, odd_sum),
        vcaddq_rot270_s16(even_difference, odd_difference),
        vsubq_s16(even_sum, odd_sum),
        vcaddq_rot90_s16(even_difference, odd_difference),
    };
}

static inline int16x8_t first_leg(const aus_pair *in, unsigned shift)
{
    return quarter(vshlq_r_s16(load_pairs(in), (int32_t)shift));
}

static void first_stage(const aus_pair *in, unsigned shift, aus_pair *out)
{
    for (unsigned at = 0; at < 64; at += VECTOR_PAIRS, in += VECTOR_PAIRS) {
        const struct legs legs = butterfly(first_leg(in, shift), first_leg(in + 64, shift),
                                           first_leg(in + 128, shift), first_leg(in + 192, shift));
        const uint32x4_t places = vldrbq_u32(aus_fft_places + at);
        vstrwq_scatter_shifted_offset_u32(out, places, words_of(legs.a));
        vstrwq_scatter_shifted_offset_u32(out + 1, places, words_of(legs.b));
        vstrwq_scatter_shifted_offset_u32(out + 2, places, words_of(legs.c));
        vstrwq_scatter_shifted_offset_u32(out + 3, places, words_of(legs.d));
    }
}

/* Each four twiddles are gathered once, and then serve every transform of the stage. */
__attribute__((always_inline)) static inline void stage(aus_pair *data, unsigned length)
{
    for (unsigned first = 0; first < length; first += VECTOR_PAIRS) {
        const uint32x4_t places = vmulq_n_u32(vidupq_n_u32(first, 1), 3 * (64 / length));
        const int16x8_t turn_b = gather_pairs(aus_fft_twiddles, places);
        const int16x8_t turn_c = gather_pairs(aus_fft_twiddles + 1, places);
        const int16x8_t turn_d = gather_pairs(aus_fft_twiddles + 2, places);
        for (unsigned start = 0; start < AUS_FFT_PAIRS; start += 4 * length) {
            aus_pair *const at = data + start + first;
            const int16x8_t b = rotate(quarter(load_pairs(at + length)), turn_b);
            const int16x8_t d = rotate(quarter(load_pairs(at + 3 * length)), turn_d);
            const int16x8_t c = rotate(quarter(load_pairs(at + 2 * length)), turn_c);
            const struct legs legs = butterfly(quarter(load_pairs(at)), b, c, d);
            vstrwq_u32(at, words_of(legs.a));
            vstrwq_u32(at + length, words_of(legs.b));
            vstrwq_u32(at + 2 * length, words_of(legs.c));
            vstrwq_u32(at + 3 * length, words_of(legs.d));
        }
    }
}

/* The squares of the real parts of one vector, plus those of the imaginary parts of another. */
static inline uint32x4_t power_of(int16x8_t real, int16x8_t imaginary)
{
    return vaddq_u32(vreinterpretq_u32_s32(vmullbq_int_s16(real, real)),
                     vreinterpretq_u32_s32(vmulltq_int_s16(imaginary, imaginary)));
}

static void split_to_power(aus_pair *data)
{
    const int16x8_t conjugate = vreinterpretq_s16_u32(vdupq_n_u32(aus_pair_of(1, -1)));
    for (unsigned low = 1; low <= AUS_FFT_PAIRS / 2; low += VECTOR_PAIRS) {
        const uint32x4_t high = vddupq_n_u32(AUS_FFT_PAIRS - low, 1);
        const int16x8_t bin = vqrdmulhq_n_s16(load_pairs(data + low), INT16_MAX / 2);
        const int16x8_t mirror =
            vqrdmulhq_n_s16(vmulq_s16(gather_pairs(data, high), conjugate), INT16_MAX / 2);
        const int16x8_t even = vaddq_s16(bin, mirror);
        const int16x8_t odd =
            rotate(vsubq_s16(bin, mirror), load_pairs(aus_fft_split_twiddles + low - 1));
        const int16x8_t mean = vhaddq_s16(even, odd);
        vstrwq_u32(data + low, power_of(mean, mean));
        vstrwq_scatter_shifted_offset_u32(data, high,
                                          power_of(vhsubq_s16(even, odd), vhsubq_s16(odd, even)));
    }
}

#endif
