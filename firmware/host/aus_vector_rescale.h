/* aus_rescale on vectors, with a multiplier and a shift for each lane. */
#ifndef AUS_VECTOR_RESCALE_H
#define AUS_VECTOR_RESCALE_H

#include "aus_vector.h"

/* `mask` holds the bits that `right` shifts out. */
struct aus_vector_rescale {
    aus_i32s left, multiplier, right, mask;
};

AUS_VECTOR_INLINE void aus_vector_set_rescale(struct aus_vector_rescale *rescale, int32_t lane,
                                              int32_t multiplier, int32_t shift)
{
    const int32_t right = shift < 0 ? -shift : 0;
    rescale->left[lane] = shift + right;
    rescale->multiplier[lane] = multiplier;
    rescale->right[lane] = right;
    rescale->mask[lane] = (int32_t)((1u << right) - 1);
}

AUS_VECTOR_INLINE aus_i32s aus_vector_rescale(aus_i32s values,
                                              const struct aus_vector_rescale *rescale)
{
    const aus_i32s high = aus_vector_multiply_high(
        (aus_i32s)((aus_u32s)values << (aus_u32s)rescale->left), rescale->multiplier);
    /* A true comparison is -1. Halves round away from zero. */
    const aus_i32s rounds_up = (high & rescale->mask) > (rescale->mask >> 1) - (high >> 31);
    return (high >> rescale->right) - rounds_up;
}

#endif
