/*
 * aus_convolve on vectors, compiled once for each form of aus_vector_dot. The windows of a few
 * pixels are copied into patches before any of their results is stored, so the output may trail
 * the input as the portable kernel's does.
 */
#ifndef AUS_VECTOR_CONVOLVE_H
#define AUS_VECTOR_CONVOLVE_H

#include <stdbool.h>

#include "aus_vector_filter.h"

#define TILE_PIXELS 4
/* The inputs that one step of a sum takes. */
#define STEP_INPUTS ((int32_t)(4 / sizeof(aus_dot_input)))
#define COPY_INPUTS 16
/* Keeps the patches within 512 KiB of stack. */
#define MOST_INPUTS 65536

AUS_INLINE int32_t window_inputs(const struct aus_filter *filter)
{
    return filter->taps.rows * filter->taps.columns * filter->depth;
}

static size_t convolution_bytes(const void *layer)
{
    const struct aus_filter *filter = layer;
    return (size_t)aus_blocks_of(filter->channels, AUS_VECTOR_BLOCK) *
           aus_vector_block_bytes(aus_blocks_of(window_inputs(filter), STEP_INPUTS));
}

static AUS_VECTOR_CODE void write_convolution(const void *layer, void *blocks)
{
    const struct aus_filter *filter = layer;
    const int32_t inputs = window_inputs(filter), steps = aus_blocks_of(inputs, STEP_INPUTS);
    for (int32_t channel = 0; channel < filter->channels; channel++) {
        const int8_t *weights = filter->weights + (ptrdiff_t)channel * inputs;
        int32_t bias = filter->biases[channel];
        for (int32_t input = 0; input < inputs; input++) {
            bias = aus_add(bias, -AUS_DOT_OFFSET * weights[input]);
        }
        char *lane = (char *)aus_vector_set_channel(filter, blocks, steps, channel, bias)->weights +
                     4 * (channel % AUS_VECTOR_BLOCK);
        for (int32_t input = 0; input < inputs; input++) {
            const aus_dot_weight weight = weights[input];
            memcpy(lane + input / STEP_INPUTS * 2 * sizeof(aus_i32s) +
                       input % STEP_INPUTS * sizeof weight,
                   &weight, sizeof weight);
        }
    }
}

/* May write up to COPY_INPUTS past the patch's end, where the weights are zeros or there are none.
 */
AUS_VECTOR_INLINE void copy_window(aus_dot_input *patch, const int8_t *window, struct aus_grid taps,
                                   int32_t depth, const int8_t *end)
{
    for (ptrdiff_t row = 0; row < taps.rows; row++) {
        for (ptrdiff_t column = 0; column < taps.columns; column++, patch += depth) {
            const int8_t *tap = window + row * taps.row_step + column * taps.column_step;
            const ptrdiff_t loadable = end - tap - (COPY_INPUTS - 1);
            const ptrdiff_t stop = loadable < depth ? loadable : depth;
            ptrdiff_t at = 0;
            for (; at < stop; at += COPY_INPUTS) {
                aus_vector_dot_inputs(patch + at, tap + at);
            }
            for (; at < depth; at++) {
                patch[at] = (aus_dot_input)(tap[at] + AUS_DOT_OFFSET);
            }
        }
    }
}

AUS_VECTOR_INLINE aus_i32s step_inputs(const aus_dot_input *patch, ptrdiff_t step)
{
    int32_t word;
    memcpy(&word, patch + step * STEP_INPUTS, sizeof word);
    return aus_vector_of(word);
}

/* The sums of TILE_PIXELS patches that are `stride` apart. */
AUS_VECTOR_INLINE void sum_tile(const struct aus_vector_block *block, const aus_dot_input *patches,
                                ptrdiff_t stride, ptrdiff_t steps, aus_i32s sums[TILE_PIXELS][2])
{
    aus_i32s low[TILE_PIXELS], high[TILE_PIXELS];
#pragma GCC unroll 4
    for (int pixel = 0; pixel < TILE_PIXELS; pixel++) {
        low[pixel] = block->biases[0];
        high[pixel] = block->biases[1];
    }
    ptrdiff_t step = 0;
    do {
#pragma GCC unroll 4
        for (int pixel = 0; pixel < TILE_PIXELS; pixel++) {
            const aus_i32s inputs = step_inputs(patches + pixel * stride, step);
            low[pixel] = aus_vector_dot(low[pixel], inputs, block->weights[2 * step]);
            high[pixel] = aus_vector_dot(high[pixel], inputs, block->weights[2 * step + 1]);
        }
    } while (++step < steps);
#pragma GCC unroll 4
    for (int pixel = 0; pixel < TILE_PIXELS; pixel++) {
        sums[pixel][0] = low[pixel];
        sums[pixel][1] = high[pixel];
    }
}

/* The sums of one patch. Even and odd steps are summed apart, so that neither waits for the other.
 */
AUS_VECTOR_INLINE void sum_patch(const struct aus_vector_block *block, const aus_dot_input *patch,
                                 ptrdiff_t steps, aus_i32s sums[2])
{
    aus_i32s low = block->biases[0], high = block->biases[1], odd_low = {0}, odd_high = {0};
    for (ptrdiff_t step = 0; step < steps; step++) {
        aus_i32s inputs = step_inputs(patch, step);
        low = aus_vector_dot(low, inputs, block->weights[2 * step]);
        high = aus_vector_dot(high, inputs, block->weights[2 * step + 1]);
        if (++step < steps) {
            inputs = step_inputs(patch, step);
            odd_low = aus_vector_dot(odd_low, inputs, block->weights[2 * step]);
            odd_high = aus_vector_dot(odd_high, inputs, block->weights[2 * step + 1]);
        }
    }
    sums[0] = aus_vector_add(low, odd_low);
    sums[1] = aus_vector_add(high, odd_high);
}

/* Returns false, having done nothing, for a filter that is too large. */
static AUS_VECTOR_CODE bool convolve(const struct aus_filter *filter, const int8_t *input,
                                     void *start)
{
    static const struct aus_host_layout layout = {convolution_bytes, write_convolution};
    const int32_t inputs = window_inputs(filter), steps = aus_blocks_of(inputs, STEP_INPUTS);
    const char *const blocks = inputs <= MOST_INPUTS ? aus_host_constants(filter, &layout) : NULL;
    if (blocks == NULL) {
        return false;
    }
    const struct aus_vector_output output = aus_vector_output_of(filter, start);
    const struct aus_grid pixels = filter->pixels, taps = filter->taps;
    const int8_t *const end = aus_filter_input_end(filter, input);
    const int32_t depth = filter->depth, count = pixels.rows * pixels.columns;
    const ptrdiff_t stride = (aus_blocks_of(inputs, COPY_INPUTS) + 1) * COPY_INPUTS;
    _Alignas(aus_i32s) aus_dot_input patches[TILE_PIXELS * stride];

    ptrdiff_t row = 0, column = 0;
    for (int32_t pixel = 0, taken; pixel < count; pixel += taken) {
        taken = count - pixel >= TILE_PIXELS ? TILE_PIXELS : 1;
        for (int32_t patch = 0; patch < taken; patch++) {
            const int8_t *window = input + row * pixels.row_step + column * pixels.column_step;
            copy_window(patches + patch * stride, window, taps, depth, end);
            if (++column == pixels.columns) {
                column = 0;
                row++;
            }
        }
        const char *next = blocks;
        for (int32_t first = 0; first < output.channels; first += AUS_VECTOR_BLOCK) {
            const struct aus_vector_block *block = (const void *)next;
            next += aus_vector_block_bytes(steps);
            aus_i32s sums[TILE_PIXELS][2];
            if (taken == TILE_PIXELS) {
                sum_tile(block, patches, stride, steps, sums);
            } else {
                sum_patch(block, patches, steps, sums[0]);
            }
            for (int32_t patch = 0; patch < taken; patch++) {
                aus_vector_finish(&output, block, pixel + patch, first, sums[patch][0],
                                  sums[patch][1]);
            }
        }
    }
    return true;
}

bool aus_convolve_vnni(const struct aus_filter *filter, const int8_t *input, void *output);

#endif
