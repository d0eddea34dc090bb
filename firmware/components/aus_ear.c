#include "aus_ear.h"

/* Keeps the last bit of a faint band, and digital silence, from counting for much. */
#define AMPLITUDE_FLOOR 4
#define FLOOR_LEVEL 24

void *aus_ear_start(struct aus_ear *ear, const struct aus_ear_config *config, void *memory)
{
    uint8_t *next = (uint8_t *)memory + config->state_bytes;
    ear->config = config;
    ear->model = memory;
    if (config->ticks_per_frame > 1) {
        ear->noise = (void *)next;
        next += sizeof *ear->noise;
    }
    ear->ring = (void *)next;
    config->reset(ear->model);
    return ear->ring + config->ring_frames;
}

void aus_ear_levels(const int32_t bands[AUS_FEATURES_BANDS], int8_t levels[AUS_FEATURES_BANDS])
{
    /* 12 log2(1 + n / 32), at the middle of each step. */
    static const uint8_t twelfths[32] = {0, 1, 1, 2, 2, 3, 3, 4,  4,  5,  5,  5,  6,  6,  6,  7,
                                         7, 8, 8, 8, 9, 9, 9, 10, 10, 10, 10, 11, 11, 11, 12, 12};
#pragma GCC unroll 4
    for (unsigned band = 0; band < AUS_FEATURES_BANDS; band++) {
        const uint32_t amplitude = (uint32_t)bands[band] + AMPLITUDE_FLOOR;
        const int zeros = __builtin_clz(amplitude);
        const int level = 12 * (31 - zeros) + twelfths[amplitude << zeros >> 26 & 31];
        /* An amplitude has 22 bits at most, so this fits. */
        levels[band] = (int8_t)(level - FLOOR_LEVEL + INT8_MIN);
    }
}

/* Models are trained on features of 0 to 26, in units of 25.6 counts, spread over int8. */
static void quantise(const uint16_t *features, int8_t *frame)
{
#pragma GCC unroll 4
    for (unsigned band = 0; band < AUS_FEATURES_BANDS; band++) {
        const int32_t value = (int32_t)((features[band] * 256u + 333) / 666) - 128;
        frame[band] = (int8_t)(value < INT8_MAX ? value : INT8_MAX);
    }
}

bool aus_ear_hear(struct aus_ear *ear, const uint16_t *features, const int32_t *bands)
{
    const struct aus_ear_config *config = ear->config;
    if (ear->ticks_to_skip > 0) {
        ear->ticks_to_skip--;
        return false;
    }
    ear->ticks_to_skip = config->ticks_per_frame - 1;

    int8_t *frame = ear->ring[ear->next];
    if (bands == NULL) {
        memset(frame, INT8_MIN, AUS_FEATURES_BANDS);
    } else if (config->takes_levels) {
        aus_ear_levels(bands, frame);
    } else if (ear->noise != NULL) {
        uint16_t own_features[AUS_FEATURES_BANDS];
        aus_features_compress(ear->noise, bands, own_features);
        quantise(own_features, frame);
    } else {
        quantise(features, frame);
    }
    ear->next = ear->next + 1 < config->ring_frames ? ear->next + 1 : 0;
    ear->waiting += ear->waiting < config->ring_frames;
    return true;
}

void aus_ear_keep(struct aus_ear *ear, uint32_t ticks)
{
    const uint32_t frames = ticks / ear->config->ticks_per_frame;
    ear->waiting = frames < ear->waiting ? (uint8_t)frames : ear->waiting;
}

void aus_ear_reset(struct aus_ear *ear)
{
    ear->config->reset(ear->model);
    if (ear->waiting < ear->config->frames_per_inference) {
        ear->waiting = 0;
    }
}

bool aus_ear_meets_gap(struct aus_ear *ear, const struct aus_block *features)
{
    const bool begins = features->gap && !ear->in_gap;
    ear->in_gap = features->gap;
    if (begins) {
        ear->waiting = 0;
        aus_ear_reset(ear);
    }
    return begins;
}

const int8_t *aus_ear_taken(const struct aus_ear *ear, unsigned frame)
{
    const struct aus_ear_config *config = ear->config;
    const unsigned age = ear->waiting + config->frames_per_inference - frame;
    return ear->ring[(ear->next + config->ring_frames - age) % config->ring_frames];
}

const uint8_t *aus_ear_infer(struct aus_ear *ear, uint8_t *scratch)
{
    const struct aus_ear_config *config = ear->config;
    if (ear->waiting < config->frames_per_inference) {
        return NULL;
    }
    ear->waiting -= config->frames_per_inference;
    for (unsigned frame = 0; frame < config->frames_per_inference; frame++) {
        memcpy(scratch + config->input_offset + frame * AUS_FEATURES_BANDS,
               aus_ear_taken(ear, frame), AUS_FEATURES_BANDS);
    }
    config->invoke(ear->model, scratch);
    return scratch + config->output_offset;
}
