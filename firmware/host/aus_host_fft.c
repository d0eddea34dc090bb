/*
 * The host's aus_fft_power: the portable transform's butterflies, with a complex number in each
 * lane. The first two stages run across transforms and the last two across bins, with a
 * transposition between them, so every load is of neighbours.
 */
#include "aus_features_tables.h"
#include "aus_fft.h"
#include "aus_host.h"
#include "aus_vector.h"

void aus_fft_power_portable(const aus_pair samples[AUS_FFT_PAIRS], unsigned shift,
                            uint32_t power[AUS_FFT_PAIRS]);

#define LANES AUS_VECTOR_LANES
/* Q15, as they come out of dividing its largest value. */
#define QUARTER (INT16_MAX / 4)
#define HALF (INT16_MAX / 2)

/* A factor for each lane, as the two pairs that give the parts of a product. */
struct factors {
    aus_i32s real, imaginary;
};

struct twiddles {
    /* For the 64 butterflies of each stage after the first, in the order in which they are done. */
    struct factors stages[3][64 / LANES][3];
    struct factors split[128 / LANES];
};

static size_t twiddle_bytes(const void *unused)
{
    (void)unused;
    return sizeof(struct twiddles);
}

static AUS_VECTOR_CODE void set_factor(struct factors *factors, unsigned lane, aus_pair factor)
{
    const int32_t cosine = aus_pair_low(factor), sine = aus_pair_high(factor);
    factors->real[lane] = (int32_t)aus_pair_of(cosine, -sine);
    factors->imaginary[lane] = (int32_t)aus_pair_of(sine, cosine);
}

static AUS_VECTOR_CODE void write_twiddles(const void *unused, void *memory)
{
    (void)unused;
    struct twiddles *twiddles = memory;
    for (unsigned at = 0; at < 64; at++) {
        const unsigned angles[3] = {at / 16 * 16, at % 16 * 4, at};
        for (unsigned each = 0; each < 9; each++) {
            set_factor(&twiddles->stages[each / 3][at / LANES][each % 3], at % LANES,
                       aus_fft_twiddles[3 * angles[each / 3] + each % 3]);
        }
    }
    for (unsigned at = 0; at < 128; at++) {
        set_factor(&twiddles->split[at / LANES], at % LANES, aus_fft_split_twiddles[at]);
    }
}

AUS_VECTOR_INLINE aus_u16s scaled(aus_i32s values, int32_t factor)
{
    return (aus_u16s)aus_vector_scale(values, aus_vector_of(factor * 0x10001));
}

AUS_VECTOR_INLINE aus_u16s times_signs(aus_u16s values, int32_t real, int32_t imaginary)
{
    return values * (aus_u16s)aus_vector_of((int32_t)aus_pair_of(real, imaginary));
}

/* The real parts of one vector with the imaginary parts of another. */
AUS_VECTOR_INLINE aus_i32s parts_of(aus_u32s real, aus_u32s imaginary)
{
    return (aus_i32s)((real & 0xffff) | (imaginary & 0xffff0000));
}

AUS_VECTOR_INLINE aus_u16s rotated(aus_u16s values, const struct factors *factors)
{
    const aus_u32s real = (aus_u32s)aus_vector_pair_products((aus_i32s)values, factors->real);
    const aus_u32s imaginary =
        (aus_u32s)aus_vector_pair_products((aus_i32s)values, factors->imaginary);
    return (aus_u16s)parts_of((real + (1 << 14)) >> 15, (imaginary + (1 << 14)) << 1);
}

AUS_VECTOR_INLINE void butterflies(aus_pair *out, unsigned stride, const aus_u16s in[4])
{
    const aus_u16s even_sum = in[0] + in[2], even_difference = in[0] - in[2];
    const aus_u16s odd_sum = in[1] + in[3];
    const aus_u32s odd_difference = (aus_u32s)(in[1] - in[3]);
    const aus_u16s turned =
        times_signs((aus_u16s)(odd_difference << 16 | odd_difference >> 16), -1, 1);
    aus_vector_store(out, (aus_i32s)(even_sum + odd_sum));
    aus_vector_store(out + stride, (aus_i32s)(even_difference - turned));
    aus_vector_store(out + 2 * stride, (aus_i32s)(even_sum - odd_sum));
    aus_vector_store(out + 3 * stride, (aus_i32s)(even_difference + turned));
}

AUS_VECTOR_INLINE void twiddled_butterflies(const aus_pair *in, unsigned in_stride, aus_pair *out,
                                            unsigned out_stride, const struct factors factors[3])
{
    const aus_u16s values[4] = {
        scaled(aus_vector_load(in), QUARTER),
        rotated(scaled(aus_vector_load(in + in_stride), QUARTER), &factors[0]),
        rotated(scaled(aus_vector_load(in + 2 * in_stride), QUARTER), &factors[1]),
        rotated(scaled(aus_vector_load(in + 3 * in_stride), QUARTER), &factors[2]),
    };
    butterflies(out, out_stride, values);
}

/* (a - b) / 2, rounded down, with no overflow. */
AUS_VECTOR_INLINE aus_u32s half_difference(aus_u16s a, aus_u16s b)
{
    return (aus_u32s)((aus_u16s)((aus_i16s)(a ^ b) >> 1) - (~a & b));
}

AUS_VECTOR_INLINE void split_to_power(const aus_pair *bins, const struct factors *factors,
                                      uint32_t *power)
{
    for (unsigned low = 1; low <= 128; low += LANES, factors++) {
        const unsigned high = AUS_FFT_PAIRS - low - (LANES - 1);
        const aus_u16s bin = scaled(aus_vector_load(bins + low), HALF);
        const aus_u16s opposite = (aus_u16s)aus_vector_reverse(aus_vector_load(bins + high));
        const aus_u16s mirror = scaled((aus_i32s)times_signs(opposite, 1, -1), HALF);
        const aus_u16s even = bin + mirror, odd = rotated(bin - mirror, factors);
        const aus_i32s mean = (aus_i32s)((even & odd) + (aus_u16s)((aus_i16s)(even ^ odd) >> 1));
        const aus_i32s rest = parts_of(half_difference(even, odd), half_difference(odd, even));
        aus_vector_store(power + low, aus_vector_pair_products(mean, mean));
        aus_vector_store(power + high, aus_vector_reverse(aus_vector_pair_products(rest, rest)));
    }
    power[0] = bins[0];
}

static AUS_VECTOR_CODE void transform(const struct twiddles *twiddles, const aus_pair *samples,
                                      unsigned shift, uint32_t *power)
{
    _Alignas(aus_i32s) aus_pair a[AUS_FFT_PAIRS], b[AUS_FFT_PAIRS];
    /* a: 4 bins by 64 transforms. */
    for (unsigned at = 0; at < 64; at += LANES) {
        aus_u16s values[4];
#pragma GCC unroll 4
        for (unsigned part = 0; part < 4; part++) {
            const aus_u16s given = (aus_u16s)aus_vector_load(samples + at + 64 * part);
            values[part] = scaled((aus_i32s)(given * (uint16_t)(1u << shift)), QUARTER);
        }
        butterflies(a + at, 64, values);
    }
    /* b: 16 bins by 16 transforms. */
    for (unsigned at = 0; at < 64; at += LANES) {
        twiddled_butterflies(a + at / 16 * 64 + at % 16, 16, b + at, 64,
                             twiddles->stages[0][at / LANES]);
    }
    for (unsigned row = 0; row < 16; row++) {
#pragma GCC unroll 16
        for (unsigned column = 0; column < 16; column++) {
            a[16 * row + column] = b[16 * column + row];
        }
    }
    /* b: 4 transforms by 64 bins. */
    for (unsigned at = 0; at < 64; at += LANES) {
        twiddled_butterflies(a + at, 64, b + at / 16 * 64 + at % 16, 16,
                             twiddles->stages[1][at / LANES]);
    }
    for (unsigned at = 0; at < 64; at += LANES) {
        twiddled_butterflies(b + at, 64, a + at, 64, twiddles->stages[2][at / LANES]);
    }
    split_to_power(a, twiddles->split, power);
}

void aus_fft_power(const aus_pair samples[AUS_FFT_PAIRS], unsigned shift,
                   uint32_t power[AUS_FFT_PAIRS])
{
    static const struct aus_host_layout layout = {twiddle_bytes, write_twiddles};
    const struct twiddles *twiddles =
        aus_host_level == AUS_HOST_PORTABLE ? NULL : aus_host_constants(&layout, &layout);
    if (twiddles) {
        transform(twiddles, samples, shift, power);
    } else {
        aus_fft_power_portable(samples, shift, power);
    }
}
