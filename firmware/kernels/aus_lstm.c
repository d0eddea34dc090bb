#include "aus_lstm.h"

#if AUS_HELIUM

#include <arm_mve.h>

AUS_INLINE int32x4_t aus_clamp_lanes(int32x4_t values, int32_t min, int32_t max)
{
    return vminq_s32(vmaxq_s32(values, vdupq_n_s32(min)), vdupq_n_s32(max));
}

AUS_INLINE int32x4_t aus_saturate_lanes(int32x4_t values)
{
    return vmovlbq_s16(vqmovnbq_s32(vreinterpretq_s16_s32(values), values));
}

AUS_INLINE int32x4_t aus_rescale_lanes(int32x4_t values, struct aus_lstm_rescale by)
{
    if (by.shift >= 0) {
        return vqrdmulhq_n_s32(vshlq_r_s32(values, by.shift), by.multiplier);
    }
    values = vqrdmulhq_n_s32(values, by.multiplier);
    return vrshlq_n_s32(vaddq_s32(values, vshrq_n_s32(values, 31)), by.shift);
}

/* As aus_sigmoid_between, with no addend. */
AUS_INLINE int32x4_t aus_sigmoid_lanes(const int16_t *table, int32x4_t positions, int32_t bits)
{
    const uint32x4_t entries =
        vreinterpretq_u32_s32(vaddq_n_s32(vshlq_r_s32(positions, -bits), 256));
    const int32x4_t below = vldrhq_gather_shifted_offset_s32(table, entries);
    const int32x4_t rise = vsubq_s32(vldrhq_gather_shifted_offset_s32(table + 1, entries), below);
    const int32x4_t fraction = vandq_s32(positions, vdupq_n_s32((1 << bits) - 1));
    const int32x4_t sums = vmlaq_n_s32(vmulq_s32(fraction, rise), below, 1 << bits);
    return vaddq_s32(sums, vshrq_n_s32(positions, 31));
}

/* As aus_logistic_int16, for three times an int16, which stays within the table. */
AUS_INLINE int32x4_t aus_logistic_lanes(const int16_t *table, int32x4_t x)
{
    return vaddq_n_s32(vrshrq_n_s32(aus_sigmoid_lanes(table, x, 9), 10), 1 << 14);
}

/* As aus_tanh_int16. */
AUS_INLINE int32x4_t aus_tanh_lanes(const int16_t *table, int32x4_t x)
{
    /* Saturating at 32 bits and coming back down leaves 17. */
    const int32x4_t within = vshrq_n_s32(vqshlq_n_s32(x, 15), 15);
    return vrshrq_n_s32(aus_sigmoid_lanes(table, within, 8), 8);
}

/* A gate's argument for four units. Lanes beyond the last unit read other sums, or slack. */
AUS_INLINE int32x4_t aus_gate_lanes(const int16_t *from_input, const int16_t *from_hidden,
                                    int32_t at)
{
    const int32x4_t sums = vaddq_s32(vldrhq_s32(from_input + at), vldrhq_s32(from_hidden + at));
    return vmulq_n_s32(aus_saturate_lanes(sums), 3);
}

void aus_lstm_cells(const struct aus_lstm *lstm, const int16_t *from_input,
                    const int16_t *from_hidden, int16_t *cell, void *hidden)
{
    const int32_t units = lstm->units;
    const int16_t *const table = lstm->sigmoid;
    for (int32_t unit = 0; unit < units; unit += 4) {
        const mve_pred16_t used = vctp32q((uint32_t)(units - unit));
        const int32x4_t input_gate =
            aus_logistic_lanes(table, aus_gate_lanes(from_input, from_hidden, unit));
        const int32x4_t candidate =
            aus_tanh_lanes(table, aus_gate_lanes(from_input, from_hidden, 2 * units + unit));
        const int32x4_t added =
            aus_saturate_lanes(aus_rescale_lanes(vmulq_s32(input_gate, candidate), lstm->to_cell));
        const int32x4_t forget_gate =
            aus_logistic_lanes(table, aus_gate_lanes(from_input, from_hidden, units + unit));
        const int32x4_t kept = aus_saturate_lanes(
            aus_rescale_lanes(vmulq_s32(forget_gate, vldrhq_z_s32(cell + unit, used)),
                              (struct aus_lstm_rescale){1 << 30, -14}));
        const int32x4_t next =
            aus_clamp_lanes(vaddq_s32(kept, added), lstm->cell_min, lstm->cell_max);
        vstrhq_p_s32(cell + unit, next, used);
        const int32x4_t shown =
            aus_tanh_lanes(table, vrshlq_n_s32(vmulq_n_s32(next, 3), lstm->cell_shift));
        const int32x4_t output_gate =
            aus_logistic_lanes(table, aus_gate_lanes(from_input, from_hidden, 3 * units + unit));
        const int32x4_t result =
            vaddq_n_s32(aus_rescale_lanes(vmulq_s32(shown, output_gate), lstm->to_hidden),
                        lstm->hidden_zero_point);
        if (lstm->hidden_is_int16) {
            vstrhq_p_s32((int16_t *)hidden + unit, aus_saturate_lanes(result), used);
        } else {
            vstrbq_p_s32((int8_t *)hidden + unit, aus_clamp_lanes(result, INT8_MIN, INT8_MAX),
                         used);
        }
    }
}

#endif
