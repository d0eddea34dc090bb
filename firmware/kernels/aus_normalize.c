#include "aus_normalize.h"

#include "aus_activation.h"

AUS_INLINE int32_t aus_saturating_shift_left(int32_t value, int bits)
{
    if (value > INT32_MAX >> bits) {
        return INT32_MAX;
    }
    return value < INT32_MIN >> bits ? INT32_MIN : value * (1 << bits);
}

/* The value must be above zero. */
static int32_t aus_leading_zeros(uint32_t value)
{
#if AUS_TUNED
    return __builtin_clz(value);
#else
    int32_t zeros = 0;
    for (; value < 1u << 31; value <<= 1) {
        zeros++;
    }
    return zeros;
#endif
}

/* 1 / (1 + fraction) in Q0.31, by three Newton-Raphson steps from 48/17 - 32/17 * half. */
static int32_t aus_reciprocal(uint32_t fraction)
{
    const int32_t half = (int32_t)((fraction + 0x80000000u) >> 1);
    int32_t estimate = 1515870810 + aus_multiply_high(half, -1010580540);
    for (int step = 0; step < 3; step++) {
        const int32_t error = (1 << 29) - aus_multiply_high(half, estimate);
        estimate += aus_saturating_shift_left(aus_multiply_high(estimate, error), 2);
    }
    return aus_saturating_shift_left(estimate, 1);
}

int32_t aus_divide(int32_t dividend, int32_t divisor, int32_t multiplier, int32_t shift)
{
    if (divisor < 0) {
        dividend = -dividend;
        divisor = -divisor;
    }
    if (dividend == 0 || divisor == 0) {
        return dividend * (1 << 20);
    }
    const int32_t zeros = aus_leading_zeros((uint32_t)divisor);
    const int32_t reciprocal = aus_reciprocal(((uint32_t)divisor << zeros) - (1u << 31));
    const int32_t headroom =
        aus_leading_zeros((uint32_t)(dividend < 0 ? -2 * dividend - 1 : 2 * dividend));
    const int32_t quotient = aus_rescale(dividend, reciprocal, headroom);
    const int32_t bits = 31 - zeros + headroom - shift;
    return bits > 31 ? 0 : aus_rescale(quotient, multiplier, -bits);
}

void aus_softmax_int8(const int8_t *input, void *output, int32_t rows, int32_t depth,
                      const int32_t *exponentials, int32_t count, int32_t output_bits)
{
    for (int32_t start = 0; start < rows * depth; start += depth) {
        int32_t largest = INT8_MIN;
        for (int32_t i = start; i < start + depth; i++) {
            largest = input[i] > largest ? input[i] : largest;
        }
        uint64_t sum = 0; /* Q12.19, and at least 1 */
        for (int32_t i = start; i < start + depth; i++) {
            const int32_t below = largest - input[i];
            sum += below < count ? ((uint32_t)exponentials[below] + 2048) >> 12 : 0;
        }
        int32_t shift = 12 + 31 - output_bits;
        for (; sum > UINT32_MAX; sum >>= 1) {
            shift++;
        }
        const int32_t zeros = aus_leading_zeros((uint32_t)sum);
        const int32_t reciprocal = aus_reciprocal(((uint32_t)sum << zeros) - (1u << 31));
        shift -= zeros;
        const int32_t visible = shift < 32 ? count : 0;
        for (int32_t i = start; i < start + depth; i++) {
            const int32_t below = largest - input[i];
            int32_t steps = 0;
            if (below < visible) {
                /* The share is never negative, and the shift is at least 15. */
                steps =
                    ((aus_multiply_high(reciprocal, exponentials[below]) >> (shift - 1)) + 1) >> 1;
            }
            if (output_bits == 8) {
                ((int8_t *)output)[i] = (int8_t)aus_clamp(steps + INT8_MIN, INT8_MIN, INT8_MAX);
            } else {
                ((int16_t *)output)[i] =
                    (int16_t)aus_clamp(steps + INT16_MIN, INT16_MIN, INT16_MAX);
            }
        }
    }
}

static int32_t aus_interpolate(const int16_t curve[513], int32_t value)
{
    const int32_t position = aus_clamp(value, INT16_MIN, INT16_MAX) + 32768;
    const int16_t *entry = curve + (position >> 7);
    return entry[0] + (((entry[1] - entry[0]) * (position & 127) + 64) >> 7);
}

void aus_softmax_int16(const int16_t *input, int16_t *output, int32_t rows, int32_t depth,
                       int32_t multiplier, int32_t shift, const int16_t exponential[513],
                       const int16_t reciprocal[513])
{
    for (; rows > 0; rows--, input += depth, output += depth) {
        int32_t largest = INT16_MIN, sum = 0;
        for (int32_t i = 0; i < depth; i++) {
            largest = input[i] > largest ? input[i] : largest;
        }
        for (int32_t i = 0; i < depth; i++) {
            const int32_t below = aus_rescale(input[i] - largest, multiplier, shift);
            output[i] = (int16_t)aus_interpolate(exponential, below + 32767);
            sum += output[i];
        }
        const int32_t zeros = aus_leading_zeros((uint32_t)sum);
        const uint32_t mantissa = (((uint32_t)sum << (zeros - 1)) + (1u << 13)) >> 14;
        const int32_t factor = aus_interpolate(reciprocal, (int32_t)mantissa - 3 * 32768);
        for (int32_t i = 0; i < depth; i++) {
            const int32_t share = (((output[i] * factor) >> (30 - zeros)) + 1) >> 1;
            output[i] = (int16_t)aus_clamp(share, 0, INT16_MAX);
        }
    }
}

void aus_softmax_float32(const float *input, float *output, int32_t rows, int32_t depth, float beta)
{
    for (; rows > 0; rows--, input += depth, output += depth) {
        float largest = input[0], sum = 0.0f;
        for (int32_t i = 1; i < depth; i++) {
            largest = input[i] > largest ? input[i] : largest;
        }
        for (int32_t i = 0; i < depth; i++) {
            output[i] = aus_exp((input[i] - largest) * beta);
            sum += output[i];
        }
        for (int32_t i = 0; i < depth; i++) {
            output[i] /= sum;
        }
    }
}

/* ln(value) from Q12.19, at least 1, to Q5.26. The value is split into a factor near 2^(-1/4) and
 * a power of sqrt(2), and a rational function gives the factor's logarithm. */
static int32_t aus_fixed_log(int32_t value)
{
    const int32_t root_half = 1518500250, center = 1805811301, ln2 = 1488522236;
    const int32_t room = aus_leading_zeros((uint32_t)value) - 1;
    const int32_t wider = aus_leading_zeros((uint32_t)aus_multiply_high(value, root_half)) - 1;
    const int32_t raised =
        aus_saturating_shift_left(aus_multiply_high(value << room, root_half), 1);
    const int32_t plain = aus_saturating_shift_left(value, wider);
    const int32_t factor = raised < plain ? raised : plain;
    const int32_t quarter_twos = wider > room ? 45 - 4 * room : 47 - 4 * room;

    const int32_t middle = (int32_t)(((int64_t)factor + center + 1) / 2);
    const int32_t x = 2 * (factor - center), square = aus_multiply_high(x, x);
    const int32_t above =
        aus_multiply_high(x, factor) + aus_multiply_high(aus_multiply_high(x, square), 117049297);
    const int32_t below =
        aus_multiply_high(middle, 1057819769 + x + aus_multiply_high(square, 127690142)) +
        aus_multiply_high(x, 638450708);
    const int32_t rest =
        aus_multiply_high(aus_rounding_shift(above, 6), aus_reciprocal((uint32_t)below));
    return 2 * (aus_multiply_high(quarter_twos * (1 << 23), ln2) + rest);
}

void aus_log_softmax_int8(const int8_t *input, int8_t *output, int32_t rows, int32_t depth,
                          const int32_t *exponentials, int32_t count, int32_t multiplier,
                          int32_t shift)
{
    const int32_t radius = (31 << 26) >> shift;
    for (; rows > 0; rows--, input += depth, output += depth) {
        int32_t largest = INT8_MIN, sum = 0;
        for (int32_t i = 0; i < depth; i++) {
            largest = input[i] > largest ? input[i] : largest;
        }
        for (int32_t i = 0; i < depth; i++) {
            const int32_t below = largest - input[i];
            sum += below < count ? aus_rounding_shift(exponentials[below], 12) : 0;
        }
        const int32_t log_sum = aus_fixed_log(sum);
        for (int32_t i = 0; i < depth; i++) {
            const int32_t below = largest - input[i];
            /* The output ends at -16, so stopping there keeps the difference in range. */
            const int32_t real =
                below > radius ? INT32_MIN : aus_rescale(-below, multiplier, shift);
            const int32_t held = aus_clamp(real, -(16 << 26), 0);
            output[i] =
                (int8_t)aus_clamp(aus_rounding_shift(held - log_sum, 22) + 127, INT8_MIN, INT8_MAX);
        }
    }
}

void aus_log_softmax_float32(const float *input, float *output, int32_t rows, int32_t depth)
{
    for (; rows > 0; rows--, input += depth, output += depth) {
        float largest = input[0], sum = 0.0f;
        for (int32_t i = 1; i < depth; i++) {
            largest = input[i] > largest ? input[i] : largest;
        }
        for (int32_t i = 0; i < depth; i++) {
            sum += aus_exp(input[i] - largest);
        }
        const float log_sum = aus_log(sum);
        for (int32_t i = 0; i < depth; i++) {
            output[i] = input[i] - largest - log_sum;
        }
    }
}

/* 1 / sqrt(value) as a multiplier and `*shift`, by five Newton-Raphson steps in Q3.28. */
static int32_t aus_inverse_square_root(int32_t value, int32_t *shift)
{
    *shift = 0;
    if (value <= 1) {
        return INT32_MAX;
    }
    int32_t pairs = 0;
    for (; value >= 1 << 29; value /= 4) {
        pairs--;
    }
    for (; value < 1 << 27; value *= 4) {
        pairs++;
    }
    const int32_t half = aus_rounding_shift(value >> 1, 1);
    int32_t x = 1 << 28;
    for (int step = 0; step < 5; step++) {
        const int32_t cube =
            aus_saturating_shift_left(aus_multiply_high(aus_multiply_high(x, x), x), 6);
        x = aus_saturating_shift_left(aus_multiply_high(3 << 27, x) - aus_multiply_high(half, cube),
                                      3);
    }
    x = aus_multiply_high(x, 1518500250); /* sqrt(1/2) */
    *shift = pairs > 11 ? 0 : pairs - 11;
    return pairs > 11 ? x << (pairs - 11) : x;
}

void aus_l2_normalize_int8(const int8_t *input, int8_t *output, int32_t rows, int32_t depth,
                           int32_t zero_point)
{
    for (; rows > 0; rows--, input += depth, output += depth) {
        int32_t sum = 0, shift;
        for (int32_t i = 0; i < depth; i++) {
            sum += (input[i] - zero_point) * (input[i] - zero_point);
        }
        const int32_t multiplier = aus_inverse_square_root(sum, &shift);
        for (int32_t i = 0; i < depth; i++) {
            const int32_t value = aus_rescale(input[i] - zero_point, multiplier, shift + 7);
            output[i] = (int8_t)aus_clamp(value, INT8_MIN, INT8_MAX);
        }
    }
}

void aus_l2_normalize_float32(const float *input, float *output, int32_t rows, int32_t depth)
{
    for (; rows > 0; rows--, input += depth, output += depth) {
        float sum = 0.0f;
        for (int32_t i = 0; i < depth; i++) {
            sum += input[i] * input[i];
        }
        const float length = aus_clamp_float(AUS_SQRT(sum), 1e-6f, AUS_INFINITY);
        for (int32_t i = 0; i < depth; i++) {
            output[i] = input[i] / length;
        }
    }
}
