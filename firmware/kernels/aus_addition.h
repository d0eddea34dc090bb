/* The sum or the difference of two int8 tensors of one size. */
#ifndef AUS_ADDITION_H
#define AUS_ADDITION_H

#include "aus_kernel.h"

/* Inputs are shifted up by this many bits before they are rescaled. */
#define AUS_ADDITION_HEADROOM 20

/* For the addend with the larger scale, the rescaling is always an exact half. */
struct aus_addition {
    int32_t count;
    int32_t large_zero_point, large_sign;
    int32_t small_zero_point, small_sign, small_multiplier, small_shift;
    int32_t multiplier, shift, zero_point, min, max;
};

/* The output may start at an input, or anywhere below it. */
AUS_KERNEL void aus_add_int8(const struct aus_addition *addition, const int8_t *large,
                             const int8_t *small, int8_t *output);

#endif
