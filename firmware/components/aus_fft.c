#include "aus_fft.h"

#include "aus_features_tables.h"

/* Scheduling before register allocation makes GCC spill in the butterflies. */
#if AUS_PAIR_DSP && !defined(__clang__)
#pragma GCC optimize("no-schedule-insns")
#endif

#ifdef __ARM_FEATURE_MVE
#include "aus_fft_helium.h"
#else

/* A quarter and a half in Q16, as they come out of dividing Q15's largest value. */
#define QUARTER (2 * (INT16_MAX / 4))
#define HALF (2 * (INT16_MAX / 2))

static inline aus_pair quarter(aus_pair a)
{
    return aus_pair_scale(a, a, QUARTER);
}

static inline void butterfly(aus_pair *out, unsigned stride, aus_pair a, aus_pair b, aus_pair c,
                             aus_pair d)
{
    const aus_pair even_sum = aus_pair_add(a, c), even_difference = aus_pair_subtract(a, c);
    const aus_pair odd_sum = aus_pair_add(b, d), odd_difference = aus_pair_subtract(b, d);
    out[stride] = aus_pair_subtract_turned(even_difference, odd_difference);
    out[2 * stride] = aus_pair_subtract(even_sum, odd_sum);
    out[3 * stride] = aus_pair_add_turned(even_difference, odd_difference);
    out[0] = aus_pair_add(even_sum, odd_sum);
}

/* Transforms of length 4, which need no twiddles, written in digit-reversed order. */
static void first_stage(const aus_pair *in, unsigned shift, aus_pair *out)
{
    const uint32_t kept = (0xffffu >> shift) * 0x10001u;
    for (const uint8_t *place = aus_fft_places; place != aus_fft_places + 64; place++, in++) {
        butterfly(out + *place, 1, quarter((in[0] & kept) << shift),
                  quarter((in[64] & kept) << shift), quarter((in[128] & kept) << shift),
                  quarter((in[192] & kept) << shift));
    }
}

static inline void twiddled_butterfly(aus_pair *at, unsigned stride, const aus_pair twiddles[3])
{
    const aus_pair b = aus_pair_rotate(quarter(at[stride]), twiddles[0]);
    const aus_pair c = aus_pair_rotate(quarter(at[2 * stride]), twiddles[1]);
    const aus_pair d = aus_pair_rotate(quarter(at[3 * stride]), twiddles[2]);
    butterfly(at, stride, quarter(at[0]), b, c, d);
}

/* Joins each four transforms of `length` into one. Inlined, so that its offsets are constants. */
__attribute__((always_inline)) static inline void stage(aus_pair *data, unsigned length)
{
    for (aus_pair *at = data; at != data + AUS_FFT_PAIRS; at += 3 * length) {
        /* The first twiddles are 32767/32768, which changes no value of a quarter's size. */
        butterfly(at, length, quarter(at[0]), quarter(at[length]), quarter(at[2 * length]),
                  quarter(at[3 * length]));
        const aus_pair *const end = at + length;
        const aus_pair *twiddles = aus_fft_twiddles;
#pragma GCC unroll 3
        for (at++; at != end; at++) {
            twiddles += 3 * (64 / length);
            twiddled_butterfly(at, length, twiddles);
        }
    }
}

/* Even samples went in as real parts and odd ones as imaginary: this parts them, in place. */
static void split_to_power(aus_pair *data)
{
    const aus_pair *twiddle = aus_fft_split_twiddles;
#pragma GCC unroll 2
    for (aus_pair *low = data + 1, *high = data + AUS_FFT_PAIRS - 1; low <= high; low++, high--) {
        const aus_pair bin = aus_pair_scale(*low, *low, HALF);
        const aus_pair mirror = aus_pair_scale(*high, aus_pair_subtract(0, *high), HALF);
        const aus_pair even = aus_pair_add(bin, mirror);
        const aus_pair odd = aus_pair_rotate(aus_pair_subtract(bin, mirror), *twiddle++);
        *low = aus_pair_sum_power(even, odd);
        *high = aus_pair_difference_power(even, odd);
    }
}

#endif

void aus_fft_power(const aus_pair samples[AUS_FFT_PAIRS], unsigned shift,
                   uint32_t power[AUS_FFT_PAIRS])
{
    first_stage(samples, shift, power);
    stage(power, 4);
    stage(power, 16);
    stage(power, 64);
    split_to_power(power);
}
