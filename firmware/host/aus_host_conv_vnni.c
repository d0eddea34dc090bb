/* The convolution again, for processors with AVX-512's byte dot product. */
#define AUS_VECTOR_VNNI
#include "aus_vector_convolve.h"

bool aus_convolve_vnni(const struct aus_filter *filter, const int8_t *input, void *output)
{
    return convolve(filter, input, output);
}
