/* What the host's convolutions and depthwise convolutions share. A lane is an output channel. */
#ifndef AUS_VECTOR_FILTER_H
#define AUS_VECTOR_FILTER_H

#include "aus_conv.h"
#include "aus_host.h"
#include "aus_vector_rescale.h"

/* The constants of a block of channels. `weights` has two vectors for each step of the sum. */
struct aus_vector_block {
    aus_i32s biases[2];
    struct aus_vector_rescale rescales[2];
    aus_i32s weights[];
};

/* A copy of what the filter says of its output, which the compiler may keep in registers. */
struct aus_vector_output {
    aus_i32s zero_point, min, max;
    void *start;
    ptrdiff_t pixel_step, channel_step;
    int32_t channels, is_int16;
};

AUS_INLINE int32_t aus_blocks_of(int32_t count, int32_t size)
{
    return (count + size - 1) / size;
}

AUS_INLINE size_t aus_vector_block_bytes(int32_t steps)
{
    return sizeof(struct aus_vector_block) + 2 * (size_t)steps * sizeof(aus_i32s);
}

AUS_INLINE ptrdiff_t aus_grid_last(const struct aus_grid *grid)
{
    return (ptrdiff_t)(grid->rows - 1) * grid->row_step +
           (ptrdiff_t)(grid->columns - 1) * grid->column_step;
}

/* No load may pass this address. */
AUS_INLINE const int8_t *aus_filter_input_end(const struct aus_filter *filter, const int8_t *input)
{
    return input + aus_grid_last(&filter->pixels) + aus_grid_last(&filter->taps) + filter->depth;
}

/* Writes a channel's bias and rescaling to its block, and returns the block. */
AUS_VECTOR_INLINE struct aus_vector_block *aus_vector_set_channel(const struct aus_filter *filter,
                                                                  void *blocks, int32_t steps,
                                                                  int32_t channel, int32_t bias)
{
    struct aus_vector_block *block =
        (void *)((char *)blocks + channel / AUS_VECTOR_BLOCK * aus_vector_block_bytes(steps));
    const int32_t half = channel / AUS_VECTOR_LANES % 2, lane = channel % AUS_VECTOR_LANES;
    const int32_t *pair = filter->rescales + channel * filter->rescale_step;
    block->biases[half][lane] = bias;
    aus_vector_set_rescale(&block->rescales[half], lane, pair[0], pair[1]);
    return block;
}

AUS_VECTOR_INLINE struct aus_vector_output aus_vector_output_of(const struct aus_filter *filter,
                                                                void *start)
{
    return (struct aus_vector_output){
        .zero_point = aus_vector_of(filter->zero_point),
        .min = aus_vector_of(filter->min),
        .max = aus_vector_of(filter->max),
        .start = start,
        .pixel_step = filter->output_pixel_step,
        .channel_step = filter->output_channel_step,
        .channels = filter->channels,
        .is_int16 = filter->output_is_int16,
    };
}

AUS_VECTOR_INLINE aus_i32s aus_vector_results(const struct aus_vector_output *output,
                                              const struct aus_vector_rescale *rescale,
                                              aus_i32s sums)
{
    const aus_i32s scaled = aus_vector_rescale(sums, rescale);
    return aus_vector_clamp(aus_vector_add(scaled, output->zero_point), output->min, output->max);
}

/* Copies fewer than 16 bytes, with no call. */
AUS_INLINE void aus_copy_few(int8_t *to, const int8_t *from, int32_t count)
{
#pragma GCC unroll 4
    for (int32_t size = 8; size > 0; size /= 2) {
        if (count & size) {
            memcpy(to, from, (size_t)size);
            to += size;
            from += size;
        }
    }
}

static __attribute__((noinline, unused)) void aus_scatter(void *output, int is_int16,
                                                          ptrdiff_t index, ptrdiff_t step,
                                                          const int32_t *values, int32_t count)
{
    for (int32_t lane = 0; lane < count; lane++, index += step) {
        if (is_int16) {
            ((int16_t *)output)[index] = (int16_t)values[lane];
        } else {
            ((int8_t *)output)[index] = (int8_t)values[lane];
        }
    }
}

/* Rescales a block's sums, and stores them as the channels of `pixel` from `first` on. */
AUS_VECTOR_INLINE void aus_vector_finish(const struct aus_vector_output *output,
                                         const struct aus_vector_block *block, int32_t pixel,
                                         int32_t first, aus_i32s low, aus_i32s high)
{
    const int32_t left = output->channels - first;
    const ptrdiff_t index = pixel * output->pixel_step + first * output->channel_step;
    low = aus_vector_results(output, &block->rescales[0], low);
    if (left > AUS_VECTOR_LANES) {
        high = aus_vector_results(output, &block->rescales[1], high);
    }
    if (__builtin_expect(output->is_int16 || output->channel_step != 1, 0)) {
        int32_t values[AUS_VECTOR_BLOCK];
        aus_vector_store(values, low);
        aus_vector_store(values + AUS_VECTOR_LANES, high);
        aus_scatter(output->start, output->is_int16, index, output->channel_step, values,
                    left < AUS_VECTOR_BLOCK ? left : AUS_VECTOR_BLOCK);
        return;
    }
    const aus_block_bytes bytes = aus_vector_narrow(low, high);
    if (left >= AUS_VECTOR_BLOCK) {
        memcpy((int8_t *)output->start + index, &bytes, sizeof bytes);
    } else {
        int8_t some[16];
        memcpy(some, &bytes, sizeof bytes);
        aus_copy_few((int8_t *)output->start + index, some, left);
    }
}

#endif
