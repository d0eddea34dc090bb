#include "aus_voiceprint.h"

#include <math.h>

#include "aus_byte_product.h"
#include "aus_voiceprint_weights.h"

void aus_voiceprint_add(struct aus_voiceprint *print, const struct aus_enrolled_step *step)
{
    for (unsigned at = 0; at < AUS_VOICEPRINT_UNITS; at++) {
        const struct aus_voiceprint_unit *unit = &aus_voiceprint_units[at];
        const int32_t value =
            unit->bias + aus_byte_product(unit->weights, (const int8_t *)step, sizeof *step);
        print->sums[at] += value > 0 ? value : 0;
    }
    print->steps++;
}

static void traits_of(const struct aus_voiceprint *print, float traits[AUS_VOICEPRINT_TRAITS])
{
    memcpy(traits, aus_voiceprint_biases, sizeof aus_voiceprint_biases);
    for (unsigned at = 0; at < AUS_VOICEPRINT_UNITS; at++) {
        const struct aus_voiceprint_unit *unit = &aus_voiceprint_units[at];
        const float mean = (float)print->sums[at] * unit->scale / (float)print->steps;
#pragma GCC unroll 8
        for (unsigned trait = 0; trait < AUS_VOICEPRINT_TRAITS; trait++) {
            traits[trait] += mean * unit->traits[trait];
        }
    }
}

float aus_voiceprint_distance(const struct aus_voiceprint *a, const struct aus_voiceprint *b)
{
    float of_a[AUS_VOICEPRINT_TRAITS], of_b[AUS_VOICEPRINT_TRAITS];
    traits_of(a, of_a);
    traits_of(b, of_b);
    float product = 0, a_squares = 0, b_squares = 0;
    for (unsigned trait = 0; trait < AUS_VOICEPRINT_TRAITS; trait++) {
        product += of_a[trait] * of_b[trait];
        a_squares += of_a[trait] * of_a[trait];
        b_squares += of_b[trait] * of_b[trait];
    }
    return 1 - product / sqrtf(a_squares * b_squares);
}
