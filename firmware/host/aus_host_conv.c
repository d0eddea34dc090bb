/* The host's aus_convolve and aus_depthwise. */
#include "aus_vector_convolve.h"

void aus_convolve_portable(const struct aus_filter *filter, const int8_t *input, void *output);
void aus_depthwise_portable(const struct aus_filter *filter, const int8_t *input, void *output);

/* A depthwise filter's constants are its blocks, and then the offset of each tap. */
static size_t depthwise_block_bytes(const struct aus_filter *filter)
{
    return (size_t)aus_blocks_of(filter->channels, AUS_VECTOR_BLOCK) *
           aus_vector_block_bytes(filter->taps.rows * filter->taps.columns);
}

static size_t depthwise_bytes(const void *layer)
{
    const struct aus_filter *filter = layer;
    return depthwise_block_bytes(filter) +
           (size_t)filter->taps.rows * (size_t)filter->taps.columns * sizeof(int32_t);
}

static AUS_VECTOR_CODE void write_depthwise(const void *layer, void *blocks)
{
    const struct aus_filter *filter = layer;
    const struct aus_grid *grid = &filter->taps;
    const int32_t taps = grid->rows * grid->columns;
    for (int32_t channel = 0; channel < filter->channels; channel++) {
        struct aus_vector_block *block =
            aus_vector_set_channel(filter, blocks, taps, channel, filter->biases[channel]);
        /* The upper half of each lane is 0, so a lane's pair of products is just one. */
        for (int32_t tap = 0; tap < taps; tap++) {
            block->weights[2 * tap + channel / AUS_VECTOR_LANES % 2][channel % AUS_VECTOR_LANES] =
                (uint16_t)filter->weights[tap * filter->channels + channel];
        }
    }
    int32_t *offsets = (void *)((char *)blocks + depthwise_block_bytes(filter));
    for (int32_t tap = 0; tap < taps; tap++) {
        offsets[tap] =
            tap / grid->columns * grid->row_step + tap % grid->columns * grid->column_step;
    }
}

AUS_VECTOR_INLINE aus_i32s add_tap(aus_i32s sums, const int8_t *inputs, aus_i32s weights)
{
    return aus_vector_add(sums, aus_vector_pair_products(aus_vector_widen(inputs), weights));
}

/* Returns false, having done nothing, for a filter that is too large. */
static AUS_VECTOR_CODE bool depthwise(const struct aus_filter *filter, const int8_t *input,
                                      void *start)
{
    static const struct aus_host_layout layout = {depthwise_bytes, write_depthwise};
    const char *const blocks = aus_host_constants(filter, &layout);
    if (blocks == NULL) {
        return false;
    }
    const int32_t *const offsets = (const void *)(blocks + depthwise_block_bytes(filter));
    const struct aus_vector_output output = aus_vector_output_of(filter, start);
    const struct aus_grid pixels = filter->pixels;
    const int32_t taps = filter->taps.rows * filter->taps.columns;
    /* The end of the last pixel's first tap. */
    const int8_t *const end = aus_filter_input_end(filter, input) - offsets[taps - 1];

    int32_t pixel = 0;
    for (ptrdiff_t row = 0; row < pixels.rows; row++) {
        for (ptrdiff_t column = 0; column < pixels.columns; column++, pixel++) {
            const int8_t *window = input + row * pixels.row_step + column * pixels.column_step;
            const char *next = blocks;
            for (int32_t first = 0; first < output.channels; first += AUS_VECTOR_BLOCK) {
                const struct aus_vector_block *block = (const void *)next;
                next += aus_vector_block_bytes(taps);
                const int8_t *const corner = window + first;
                aus_i32s low = block->biases[0], high = block->biases[1];
                if (__builtin_expect(end - corner >= AUS_VECTOR_BLOCK, 1)) {
#pragma GCC unroll 3
                    for (ptrdiff_t tap = 0; tap < taps; tap++) {
                        const int8_t *inputs = corner + offsets[tap];
                        low = add_tap(low, inputs, block->weights[2 * tap]);
                        high =
                            add_tap(high, inputs + AUS_VECTOR_LANES, block->weights[2 * tap + 1]);
                    }
                } else {
                    for (ptrdiff_t tap = 0; tap < taps; tap++) {
                        int8_t inputs[16] = {0};
                        aus_copy_few(inputs, corner + offsets[tap], output.channels - first);
                        low = add_tap(low, inputs, block->weights[2 * tap]);
                        high =
                            add_tap(high, inputs + AUS_VECTOR_LANES, block->weights[2 * tap + 1]);
                    }
                }
                aus_vector_finish(&output, block, pixel, first, low, high);
            }
        }
    }
    return true;
}

void aus_convolve(const struct aus_filter *filter, const int8_t *input, void *output)
{
#ifdef __x86_64__
    if (aus_host_level == AUS_HOST_VNNI && aus_convolve_vnni(filter, input, output)) {
        return;
    }
#endif
    if (aus_host_level != AUS_HOST_BASE || !convolve(filter, input, output)) {
        aus_convolve_portable(filter, input, output);
    }
}

void aus_depthwise(const struct aus_filter *filter, const int8_t *input, void *output)
{
    if (aus_host_level == AUS_HOST_PORTABLE || !depthwise(filter, input, output)) {
        aus_depthwise_portable(filter, input, output);
    }
}
