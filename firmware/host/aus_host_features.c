/* The host's aus_features_bands, whose window is on vectors. */
#include "aus_features.h"
#include "aus_features_tables.h"
#include "aus_host.h"
#include "aus_vector.h"

bool aus_features_bands_portable(struct aus_features *self, const int16_t *audio,
                                 int32_t bands[AUS_FEATURES_BANDS],
                                 struct aus_features_scratch *scratch);

#define TICK_PAIRS (AUS_FEATURES_TICK_SAMPLES / 2)
#define WINDOW_PAIRS (3 * TICK_PAIRS)

/* Each half times its own Q12 weight, rounded down. */
AUS_VECTOR_INLINE aus_i16s weighed(aus_i32s samples, aus_i32s weights)
{
    const aus_u32s low = (aus_u32s)aus_vector_pair_products(samples, weights & 0xffff);
    const aus_u32s high = (aus_u32s)aus_vector_pair_products(samples, weights & ~0xffff);
    return (aus_i16s)((low >> 12 & 0xffff) | (high << 4 & 0xffff0000));
}

/* Windows three ticks and keeps the last two. Returns the OR of the results' magnitudes. */
static AUS_VECTOR_CODE uint16_t take_window(struct aus_features *self, const int16_t *audio,
                                            aus_pair *windowed)
{
    aus_u16s used = {0};
    for (unsigned at = 0; at < TICK_PAIRS; at += AUS_VECTOR_LANES) {
        const aus_i32s ticks[3] = {aus_vector_load(self->earlier[0] + at),
                                   aus_vector_load(self->earlier[1] + at),
                                   aus_vector_load(audio + 2 * at)};
        aus_vector_store(self->earlier[0] + at, ticks[1]);
        aus_vector_store(self->earlier[1] + at, ticks[2]);
#pragma GCC unroll 3
        for (unsigned tick = 0; tick < 3; tick++) {
            const unsigned place = tick * TICK_PAIRS + at;
            const aus_i16s values =
                weighed(ticks[tick], aus_vector_load(aus_features_window + place));
            const aus_u16s signs = (aus_u16s)(values >> 15);
            aus_vector_store(windowed + place, (aus_i32s)values);
            used |= ((aus_u16s)values ^ signs) - signs;
        }
    }
    memset(windowed + WINDOW_PAIRS, 0, (AUS_FFT_PAIRS - WINDOW_PAIRS) * sizeof(aus_pair));
    uint16_t used_bits = 0;
    for (unsigned lane = 0; lane < 2 * AUS_VECTOR_LANES; lane++) {
        used_bits |= used[lane];
    }
    return used_bits;
}

bool aus_features_bands(struct aus_features *self, const int16_t *audio,
                        int32_t bands[AUS_FEATURES_BANDS], struct aus_features_scratch *scratch)
{
    if (aus_host_level == AUS_HOST_PORTABLE) {
        return aus_features_bands_portable(self, audio, bands, scratch);
    }
    return aus_features_windowed_bands(self, take_window(self, audio, scratch->windowed), bands,
                                       scratch);
}
