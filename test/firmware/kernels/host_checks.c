/* Compares the host's kernels with the portable ones on random layers, and prints the level used.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "aus_addition.h"
#include "aus_conv.h"
#include "aus_features.h"
#include "aus_host.h"

#define FILTERS 600
#define ADDITIONS 600
#define TRANSFORMS 600
#define TICKS 600

typedef void filter_kernel(const struct aus_filter *filter, const int8_t *input, void *output);
filter_kernel aus_convolve_portable, aus_depthwise_portable;
void aus_add_int8_portable(const struct aus_addition *addition, const int8_t *large,
                           const int8_t *small, int8_t *output);
bool aus_features_bands_portable(struct aus_features *self, const int16_t *audio,
                                 int32_t bands[AUS_FEATURES_BANDS],
                                 struct aus_features_scratch *scratch);
void aus_fft_power_portable(const aus_pair *samples, unsigned shift, uint32_t *power);

static uint32_t random_bits(void)
{
    static uint64_t state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)(state >> 32);
}

static int32_t between(int32_t min, int32_t max)
{
    return min + (int32_t)(random_bits() % (uint32_t)(max - min + 1));
}

/* Of exactly this size, so that the sanitizer sees any load past the end. */
static int8_t *random_bytes(size_t count, int only_extremes)
{
    int8_t *bytes = malloc(count);
    for (size_t at = 0; at < count; at++) {
        bytes[at] = (int8_t)(only_extremes ? 255 * between(0, 1) - 128 : between(-128, 127));
    }
    return bytes;
}

static void check(int is_same, const char *what, int index)
{
    if (!is_same) {
        fprintf(stderr, "%s %d differs\n", what, index);
        exit(EXIT_FAILURE);
    }
}

/* Every third layer has any bias and any shift, so that sums wrap. Others give varied outputs. */
static void set_scaling(struct aus_filter *filter, int is_wild)
{
    int32_t *biases = malloc((size_t)filter->channels * sizeof *biases);
    int32_t *rescales = malloc(2 * (size_t)filter->channels * sizeof *rescales);
    for (int32_t channel = 0; channel < filter->channels; channel++) {
        biases[channel] = is_wild ? (int32_t)random_bits() >> between(0, 31) : between(-9999, 9999);
        rescales[2 * channel] = between(0, 3) == 0 ? 1 << 30 : between(1 << 30, INT32_MAX);
        rescales[2 * channel + 1] = is_wild ? between(-31, 30) : between(-11, -5);
    }
    const int32_t largest = filter->output_is_int16 ? INT16_MAX : INT8_MAX;
    filter->biases = biases;
    filter->rescales = rescales;
    filter->rescale_step = 2 * between(0, 1);
    filter->zero_point = between(-128, 127);
    filter->min = between(0, 1) ? -largest - 1 : between(-128, 0);
    filter->max = between(0, 1) ? largest : between(0, 127);
}

static struct aus_grid random_grid(int32_t most, int32_t row_bytes, int32_t pixel_bytes)
{
    struct aus_grid grid;
    grid.rows = between(1, most);
    grid.columns = between(1, most);
    grid.row_step = between(1, 2) * row_bytes;
    grid.column_step = between(1, 2) * pixel_bytes;
    return grid;
}

static int32_t last_point(struct aus_grid grid)
{
    return (grid.rows - 1) * grid.row_step + (grid.columns - 1) * grid.column_step;
}

static void check_filter(int index)
{
    /* The host's kernels know a layer by its address. */
    static struct aus_filter filters[FILTERS];
    struct aus_filter *filter = &filters[index];
    const int is_depthwise = index % 2, only_extremes = index % 5 == 0;
    filter->channels = between(1, 50);
    filter->depth = is_depthwise ? filter->channels : between(1, 50);
    filter->pixels = random_grid(4, 14 * filter->depth, filter->depth);
    filter->taps = random_grid(3, 14 * filter->depth, filter->depth);
    if (index == 0) {
        /* Too deep for the vector kernel. */
        filter->depth = 70000;
        filter->channels = 1;
    }
    const int32_t taps = filter->taps.rows * filter->taps.columns;
    const int32_t pixels = filter->pixels.rows * filter->pixels.columns;
    filter->weights = random_bytes(
        (size_t)(taps * filter->depth * (is_depthwise ? 1 : filter->channels)), only_extremes);
    filter->output_is_int16 = between(0, 4) == 0;
    filter->output_channel_step = between(0, 4) == 0 ? 2 : 1;
    filter->output_pixel_step = filter->channels * filter->output_channel_step + between(0, 1);
    set_scaling(filter, index % 3 == 0);

    const size_t bytes = (size_t)(pixels * filter->output_pixel_step) << filter->output_is_int16;
    int8_t *input = random_bytes(
        (size_t)(last_point(filter->pixels) + last_point(filter->taps) + filter->depth),
        only_extremes);
    int8_t *wanted = random_bytes(bytes, 0), *got = memcpy(malloc(bytes), wanted, bytes);
    (is_depthwise ? aus_depthwise_portable : aus_convolve_portable)(filter, input, wanted);
    /* The second call finds the constants that the first laid out. */
    for (int call = 0; call < 2; call++) {
        (is_depthwise ? aus_depthwise : aus_convolve)(filter, input, got);
        check(memcmp(wanted, got, bytes) == 0, "filter", index);
    }
    free(input);
    free(wanted);
    free(got);
}

static void check_addition(int index)
{
    struct aus_addition addition = {.large_sign = index % 2 ? 1 : -1,
                                    .small_sign = index % 3 ? 1 : -1};
    addition.count = between(1, 300);
    addition.large_zero_point = between(-128, 127);
    addition.small_zero_point = between(-128, 127);
    addition.small_multiplier = between(1 << 30, INT32_MAX);
    addition.small_shift = between(-8, -1);
    addition.multiplier = between(1 << 30, INT32_MAX);
    addition.shift = index % 5 ? between(-22, -17) : between(-31, 30);
    addition.zero_point = between(-128, 127);
    addition.min = between(-128, -100);
    addition.max = between(100, 127);
    const size_t bytes = (size_t)addition.count;
    int8_t *large = random_bytes(bytes, 0), *small = random_bytes(bytes, 0),
           *wanted = malloc(bytes);
    aus_add_int8_portable(&addition, large, small, wanted);
    aus_add_int8(&addition, large, small, large);
    check(memcmp(wanted, large, bytes) == 0, "addition", index);
    free(large);
    free(small);
    free(wanted);
}

/* Noise, full-scale noise and square waves, which make the butterflies wrap. */
static void check_transform(int index)
{
    aus_pair samples[AUS_FFT_PAIRS];
    uint32_t wanted[AUS_FFT_PAIRS], got[AUS_FFT_PAIRS];
    int16_t values[2 * AUS_FFT_PAIRS];
    const int32_t period = between(1, 40);
    for (int32_t at = 0; at < 2 * AUS_FFT_PAIRS; at++) {
        const int32_t is_high = index % 3 == 1 ? between(0, 1) : at / period % 2;
        values[at] = (int16_t)(index % 3 == 0 ? between(-32768, 32767) : 65535 * is_high - 32768);
    }
    memcpy(samples, values, sizeof samples);
    const unsigned shift = index % 2 ? 0 : (unsigned)between(0, 15);
    aus_fft_power_portable(samples, shift, wanted);
    aus_fft_power(samples, shift, got);
    check(memcmp(wanted + 1, got + 1, sizeof got - sizeof *got) == 0, "transform", index);
}

/* Five ticks at each loudness, from silence to the lowest sample throughout. */
static void check_tick(int index)
{
    static struct aus_features portable, host;
    struct aus_features_scratch scratch;
    int16_t audio[AUS_FEATURES_TICK_SAMPLES];
    int32_t wanted[AUS_FEATURES_BANDS] = {0}, got[AUS_FEATURES_BANDS] = {0};
    const int bits = index / 5 % 18;
    for (int at = 0; at < AUS_FEATURES_TICK_SAMPLES; at++) {
        audio[at] = (int16_t)(bits == 17 ? INT16_MIN : between(-32768, 32767) / (65536 >> bits));
    }
    const bool has_bands = aus_features_bands_portable(&portable, audio, wanted, &scratch);
    check(aus_features_bands(&host, audio, got, &scratch) == has_bands &&
              memcmp(wanted, got, sizeof got) == 0,
          "tick", index);
}

int main(void)
{
    for (int index = 0; index < FILTERS; index++) {
        check_filter(index);
    }
    for (int index = 0; index < ADDITIONS; index++) {
        check_addition(index);
    }
    for (int index = 0; index < TRANSFORMS; index++) {
        check_transform(index);
    }
    for (int index = 0; index < TICKS; index++) {
        check_tick(index);
    }
    printf("%s", (const char *[]){"portable", "base", "vnni"}[aus_host_level]);
    return EXIT_SUCCESS;
}
