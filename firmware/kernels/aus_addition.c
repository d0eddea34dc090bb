#include "aus_addition.h"

void aus_add_int8(const struct aus_addition *addition, const int8_t *large, const int8_t *small,
                  int8_t *output)
{
    /* A copy, which no store to the output can change. */
    const struct aus_addition own = *addition;
    const int32_t large_factor = own.large_sign * (1 << (AUS_ADDITION_HEADROOM - 1));
    for (int32_t at = 0; at < own.count; at++) {
        const int32_t shifted = (small[at] - own.small_zero_point) * (1 << AUS_ADDITION_HEADROOM);
        const int32_t sum =
            (large[at] - own.large_zero_point) * large_factor +
            own.small_sign * aus_rescale(shifted, own.small_multiplier, own.small_shift);
        const int32_t scaled = aus_rescale(sum, own.multiplier, own.shift);
        output[at] = (int8_t)aus_clamp(aus_add(scaled, own.zero_point), own.min, own.max);
    }
}
