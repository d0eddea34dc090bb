#include "aus_motion_network.h"

#include "aus_motion_weights.h"

/* The time constant of the means. */
#define MEAN_HOPS 12
/* A layer's inputs are integers, with this for 1, which halves the instructions that it takes. */
#define ONE 256

struct layer {
    const struct aus_motion_unit *unit;
    const int8_t *weights;
};

union taps {
    struct aus_motion_activations tap[AUS_MOTION_TAPS];
    int16_t all[AUS_MOTION_TAPS * AUS_MOTION_WIDTH];
};
_Static_assert(AUS_MOTION_FEATURES <= AUS_MOTION_TAPS * AUS_MOTION_WIDTH, "features use the taps");

static void quantize(const float *values, unsigned count, int16_t *integers)
{
    for (unsigned at = 0; at < count; at++) {
        const int32_t value = (int32_t)(values[at] * ONE);
        integers[at] = (int16_t)(value < INT16_MIN   ? INT16_MIN
                                 : value > INT16_MAX ? INT16_MAX
                                                     : value);
    }
}

/* Applies a dense layer, and moves `layer` on to the next. `output_count` is a multiple of 8. */
static void apply(struct layer *layer, const int16_t *inputs, unsigned input_count, float *outputs,
                  unsigned output_count)
{
    for (unsigned first = 0; first < output_count; first += 8) {
        const int8_t *weight = layer->weights + first;
        int32_t a = 0, b = 0, c = 0, d = 0, e = 0, f = 0, g = 0, h = 0;
        for (const int16_t *in = inputs; in < inputs + input_count; in++, weight += output_count) {
            a += *in * weight[0], b += *in * weight[1], c += *in * weight[2], d += *in * weight[3];
            e += *in * weight[4], f += *in * weight[5], g += *in * weight[6], h += *in * weight[7];
        }
        const int32_t sums[8] = {a, b, c, d, e, f, g, h};
        for (unsigned at = 0; at < 8; at++, layer->unit++) {
            outputs[first + at] = layer->unit->bias + layer->unit->scale * (float)sums[at] / ONE;
        }
    }
    layer->weights += input_count * output_count;
}

void aus_motion_network_run(struct aus_motion_network *network,
                            const float features[AUS_MOTION_FEATURES],
                            float outputs[AUS_MOTION_OUTPUTS])
{
    struct layer layer = {aus_motion_units, aus_motion_weights};
    union taps taps;
    float hidden[AUS_MOTION_WIDTH], change[AUS_MOTION_WIDTH];
    quantize(features, AUS_MOTION_FEATURES, taps.all);
    apply(&layer, taps.all, AUS_MOTION_FEATURES, hidden, AUS_MOTION_WIDTH);

    struct aus_motion_activations *ring = network->past;
    for (unsigned block = 0; block < AUS_MOTION_BLOCKS; block++) {
        const unsigned apart = 1u << block, oldest = network->hops % (2 * apart);
        float *mean = network->means[block];
        for (unsigned at = 0; at < AUS_MOTION_WIDTH; at++) {
            mean[at] += (hidden[at] - mean[at]) / MEAN_HOPS;
        }
        quantize(hidden, AUS_MOTION_WIDTH, taps.tap[0].of);
        taps.tap[1] = ring[oldest ^ apart];
        taps.tap[2] = ring[oldest];
        quantize(mean, AUS_MOTION_WIDTH, taps.tap[3].of);
        ring[oldest] = taps.tap[0];
        ring += 2 * apart;
        apply(&layer, taps.all, AUS_MOTION_TAPS * AUS_MOTION_WIDTH, change, AUS_MOTION_WIDTH);
        for (unsigned at = 0; at < AUS_MOTION_WIDTH; at++) {
            hidden[at] += change[at] > 0 ? change[at] : 0;
        }
    }
    network->hops++;
    quantize(hidden, AUS_MOTION_WIDTH, taps.all);
    apply(&layer, taps.all, AUS_MOTION_WIDTH, outputs, AUS_MOTION_OUTPUTS);
}
