/*
 * The audio front end of microWakeWord models: 40 mel bands of the last 30 ms, every 10 ms, with
 * steady noise subtracted, gain control and a logarithm. Bit for bit what the micro-frontend of
 * TensorFlow Lite Micro gives with that project's settings.
 */
#ifndef AUS_FEATURES_H
#define AUS_FEATURES_H

#include "aus_component.h"
#include "aus_fft.h"

#define AUS_FEATURES_BANDS 40
#define AUS_FEATURES_TICK_SAMPLES 160

/* It has no options, and C has no empty struct. */
struct aus_features_config {
    char unused;
};

/* Each band's running mean, with 10 bits of fraction. Starts as zeros. */
struct aus_features_noise {
    uint32_t levels[AUS_FEATURES_BANDS];
};

struct aus_features {
    aus_pair earlier[2][AUS_FEATURES_TICK_SAMPLES / 2];
    struct aus_features_noise noise;
    int32_t bands[AUS_FEATURES_BANDS];
    uint16_t features[AUS_FEATURES_BANDS];
    uint8_t ticks_held;
};

void aus_features_start(struct aus_features *self, const struct aus_features_config *config,
                        void *memory);

/* Both outputs have a frame a tick, from the third tick of sound on. `bands` is the amplitudes. */
void aus_features_step(struct aus_features *self, const struct aus_step *step,
                       const struct aus_block *audio, struct aus_block *features,
                       struct aus_block *bands);

void aus_features_flush(struct aus_features *self, const struct aus_step *step);

/* From bands to features. For a reader that takes only some frames, and so needs its own `noise`.
 */
void aus_features_compress(struct aus_features_noise *noise,
                           const int32_t bands[AUS_FEATURES_BANDS],
                           uint16_t features[AUS_FEATURES_BANDS]);

#endif
