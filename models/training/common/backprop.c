/* One layer's output and gradients, for backprop.py. The axes of all values are scene, time,
 * frequency and channel. Channels come in multiples of LANES, but for a network's input.
 */
#include <stddef.h>
#include <string.h>

#define LANES 16
#define INLINE static inline __attribute__((always_inline))

typedef float vector __attribute__((vector_size(LANES * sizeof(float)), aligned(sizeof(float))));

struct layer {
    int scenes, times, bands, channels; /* of the input */
    int out_times, out_bands, out_channels;
    int kernel_times, kernel_bands, stride_times, stride_bands;
    int is_depthwise, has_relu;
};

/* A matrix that may be read as it is or transposed. */
struct matrix {
    const float *values;
    ptrdiff_t row_step, column_step;
};

/* The constant `rows` and `vectors` let the compiler hold the sums in registers. */
INLINE void add_tile(float *sum, struct matrix left, const float *right, int depth, int width,
                     const int rows, const int vectors)
{
    vector sums[8][4];
    for (int row = 0; row < rows; row++) {
        for (int at = 0; at < vectors; at++) {
            sums[row][at] = ((vector *)(sum + row * width))[at];
        }
    }
    for (int inner = 0; inner < depth; inner++) {
        for (int row = 0; row < rows; row++) {
            const float factor = left.values[row * left.row_step + inner * left.column_step];
            for (int at = 0; at < vectors; at++) {
                sums[row][at] += factor * ((const vector *)(right + inner * width))[at];
            }
        }
    }
    for (int row = 0; row < rows; row++) {
        for (int at = 0; at < vectors; at++) {
            ((vector *)(sum + row * width))[at] = sums[row][at];
        }
    }
}

INLINE void add_columns(float *sum, struct matrix left, const float *right, int height, int depth,
                        int width, const int rows, const int vectors)
{
    for (; height >= rows; height -= rows) {
        add_tile(sum, left, right, depth, width, rows, vectors);
        sum += rows * width;
        left.values += rows * left.row_step;
    }
    for (; height > 0; height--) {
        add_tile(sum, left, right, depth, width, 1, vectors);
        sum += width;
        left.values += left.row_step;
    }
}

/* sum[height][width] += left[height][depth] * right[depth][width] */
static void add_product(float *sum, struct matrix left, const float *right, int height, int depth,
                        int width)
{
    for (int at = 0; at < width;) {
        const int rest = (width - at) / LANES;
        if (rest == 1) {
            add_columns(sum + at, left, right + at, height, depth, width, 8, 1);
            at += LANES;
        } else if (rest == 2) {
            add_columns(sum + at, left, right + at, height, depth, width, 8, 2);
            at += 2 * LANES;
        } else if (rest % 4 == 0) {
            add_columns(sum + at, left, right + at, height, depth, width, 4, 4);
            at += 4 * LANES;
        } else {
            add_columns(sum + at, left, right + at, height, depth, width, 6, 3);
            at += 3 * LANES;
        }
    }
}

static int patch_size(const struct layer *layer)
{
    return layer->kernel_times * layer->kernel_bands * layer->channels;
}

/* Whether the input's rows are the patches already. */
static int is_flat(const struct layer *layer)
{
    return layer->kernel_times == 1 && layer->kernel_bands == layer->bands;
}

/* Copies what each output sees into a row of `patches`, or adds the rows back to `input`. */
INLINE void move_patches(const struct layer *layer, float *restrict input, float *restrict patches,
                         const int is_back)
{
    const int run = layer->kernel_bands * layer->channels;
    for (int time = 0; time < layer->out_times; time++) {
        const int first = (time + 1) * layer->stride_times - layer->kernel_times;
        for (int band = 0; band < layer->out_bands; band++) {
            for (int row = first; row < first + layer->kernel_times; row++, patches += run) {
                const int from =
                    (row * layer->bands + band * layer->stride_bands) * layer->channels;
                if (row < 0) {
                    memset(patches, 0, run * sizeof(float));
                } else if (is_back) {
                    for (int at = 0; at < run; at += LANES) {
                        *(vector *)(input + from + at) += *(vector *)(patches + at);
                    }
                } else if (run % LANES == 0) {
                    for (int at = 0; at < run; at += LANES) {
                        *(vector *)(patches + at) = *(vector *)(input + from + at);
                    }
                } else {
                    for (int at = 0; at < run; at++) {
                        patches[at] = input[from + at];
                    }
                }
            }
        }
    }
}

static const float *patches_of(const struct layer *layer, float *input, float *scratch)
{
    if (is_flat(layer)) {
        return input;
    }
    move_patches(layer, input, scratch, 0);
    return scratch;
}

/* sum += left * right, in rows of `width`. A step of 0 stays on one row. */
INLINE void add_rows(float *sum, int sum_step, const float *left, const float *right,
                     int right_step, int rows, int width)
{
    for (int row = 0; row < rows; row++) {
        for (int at = 0; at < width; at += LANES) {
            *(vector *)(sum + row * sum_step + at) +=
                *(const vector *)(left + row * width + at) *
                *(const vector *)(right + row * right_step + at);
        }
    }
}

/* `residual` may be NULL. `scratch` holds one scene's patches. */
void forward(const struct layer *layer, float *input, const float *kernel, const float *bias,
             const float *residual, float *restrict output, float *scratch)
{
    const int rows = layer->out_times * layer->out_bands, width = layer->out_channels;
    const int depth = patch_size(layer);
    for (int scene = 0; scene < layer->scenes; scene++) {
        for (int row = 0; row < rows; row++) {
            for (int at = 0; at < width; at += LANES) {
                *(vector *)(output + row * width + at) = *(const vector *)(bias + at);
            }
        }
        for (int at = 0; residual != NULL && at < rows * width; at++) {
            output[at] += residual[(ptrdiff_t)scene * rows * width + at];
        }
        if (layer->is_depthwise) {
            for (int lag = 0; lag < layer->kernel_times; lag++) {
                const float *tap = kernel + (layer->kernel_times - 1 - lag) * width;
                add_rows(output + lag * width, width, input, tap, 0, rows - lag, width);
            }
        } else {
            const struct matrix patches = {patches_of(layer, input, scratch), depth, 1};
            add_product(output, patches, kernel, rows, depth, width);
        }
        for (int at = 0; layer->has_relu && at < rows * width; at++) {
            output[at] = output[at] > 0 ? output[at] : 0;
        }
        input += layer->times * layer->bands * layer->channels;
        output += rows * width;
    }
}

/* `slope` is the loss's gradient by the output, and is left as that before the ReLU. The other
 * slopes are added to, and `input_slope` may be NULL. `kernel` is transposed unless it is
 * depthwise.
 */
void backward(const struct layer *layer, float *input, const float *kernel, const float *output,
              float *restrict slope, float *kernel_slope, float *bias_slope, float *input_slope,
              float *scratch)
{
    const int rows = layer->out_times * layer->out_bands, width = layer->out_channels;
    const int depth = patch_size(layer), size = layer->times * layer->bands * layer->channels;
    for (int scene = 0; scene < layer->scenes; scene++) {
        float *earlier = input_slope == NULL ? NULL : input_slope + (ptrdiff_t)scene * size;
        for (int at = 0; layer->has_relu && at < rows * width; at++) {
            slope[at] = output[at] > 0 ? slope[at] : 0;
        }
        add_product(bias_slope, (struct matrix){&(float){1}, 0, 0}, slope, 1, rows, width);
        if (layer->is_depthwise) {
            for (int lag = 0; lag < layer->kernel_times; lag++) {
                const int tap = (layer->kernel_times - 1 - lag) * width;
                const float *later = slope + lag * width;
                add_rows(kernel_slope + tap, 0, later, input, width, rows - lag, width);
                if (earlier != NULL) {
                    add_rows(earlier, width, later, kernel + tap, 0, rows - lag, width);
                }
            }
        } else {
            const struct matrix patches = {patches_of(layer, input, scratch), 1, depth};
            const struct matrix slopes = {slope, width, 1};
            add_product(kernel_slope, patches, slope, depth, rows, width);
            if (earlier != NULL && is_flat(layer)) {
                add_product(earlier, slopes, kernel, rows, width, depth);
            } else if (earlier != NULL) {
                memset(scratch, 0, (size_t)rows * depth * sizeof(float));
                add_product(scratch, slopes, kernel, rows, width, depth);
                move_patches(layer, earlier, scratch, 1);
            }
        }
        input += size;
        output += rows * width;
        slope += rows * width;
    }
}
