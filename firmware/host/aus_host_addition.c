/* The host's aus_add_int8. */
#include "aus_addition.h"
#include "aus_host.h"
#include "aus_vector_rescale.h"

void aus_add_int8_portable(const struct aus_addition *addition, const int8_t *large,
                           const int8_t *small, int8_t *output);

/* Adds whole blocks, and returns the number of elements in them. */
static AUS_VECTOR_CODE int32_t add_blocks(const struct aus_addition *addition, const int8_t *large,
                                          const int8_t *small, int8_t *output)
{
    const struct aus_addition own = *addition;
    struct aus_vector_rescale of_small = {0}, of_sum = {0};
    for (int32_t lane = 0; lane < AUS_VECTOR_LANES; lane++) {
        aus_vector_set_rescale(&of_small, lane, own.small_multiplier, own.small_shift);
        aus_vector_set_rescale(&of_sum, lane, own.multiplier, own.shift);
    }
    const int32_t large_factor = own.large_sign * (1 << (AUS_ADDITION_HEADROOM - 1));
    int32_t done = 0;
    for (; own.count - done >= AUS_VECTOR_BLOCK; done += AUS_VECTOR_BLOCK) {
        aus_i32s results[2];
#pragma GCC unroll 2
        for (int half = 0; half < 2; half++) {
            const int32_t at = done + half * AUS_VECTOR_LANES;
            const aus_i32s shifted = (aus_vector_widen(small + at) - own.small_zero_point) *
                                     (1 << AUS_ADDITION_HEADROOM);
            const aus_i32s sums =
                (aus_vector_widen(large + at) - own.large_zero_point) * large_factor +
                own.small_sign * aus_vector_rescale(shifted, &of_small);
            const aus_i32s scaled = aus_vector_rescale(sums, &of_sum);
            results[half] = aus_vector_clamp(aus_vector_add(scaled, aus_vector_of(own.zero_point)),
                                             aus_vector_of(own.min), aus_vector_of(own.max));
        }
        const aus_block_bytes bytes = aus_vector_narrow(results[0], results[1]);
        memcpy(output + done, &bytes, sizeof bytes);
    }
    return done;
}

void aus_add_int8(const struct aus_addition *addition, const int8_t *large, const int8_t *small,
                  int8_t *output)
{
    const int32_t done =
        aus_host_level == AUS_HOST_PORTABLE ? 0 : add_blocks(addition, large, small, output);
    struct aus_addition rest = *addition;
    rest.count -= done;
    aus_add_int8_portable(&rest, large + done, small + done, output + done);
}
