#include "aus_model_input.h"

/* Keeps the last bit of a faint band, and digital silence, from counting for much. */
#define AMPLITUDE_FLOOR 4
#define FLOOR_LEVEL 24
/* A model needs to hear some of the room before a word. */
#define SETTLING_TICKS 30

void aus_model_input_start(struct aus_model_input *input,
                           const struct aus_model_input_config *config, void *model,
                           uint32_t *memory)
{
    input->config = config;
    input->model = model;
    input->ring = (void *)memory;
    input->noise = config->ticks_per_frame > 1 ? (void *)(input->ring + config->ring_frames) : NULL;
}

void aus_model_input_levels(const int32_t bands[AUS_FEATURES_BANDS],
                            int8_t levels[AUS_FEATURES_BANDS])
{
    /* The level of an amplitude of 2^31 (1 + n / 32), at the middle of each step. */
    _Static_assert(12 * 31 - FLOOR_LEVEL + INT8_MIN == 220, "the table starts there");
    static const uint8_t top_octave[32] = {220, 221, 221, 222, 222, 223, 223, 224, 224, 225, 225,
                                           225, 226, 226, 226, 227, 227, 228, 228, 228, 229, 229,
                                           229, 230, 230, 230, 230, 231, 231, 231, 232, 232};
#pragma GCC unroll 8
    for (unsigned band = 0; band < AUS_FEATURES_BANDS; band++) {
        const uint32_t amplitude = (uint32_t)bands[band] + AMPLITUDE_FLOOR;
        const int zeros = __builtin_clz(amplitude);
        /* An amplitude has 22 bits at most, so this fits. */
        levels[band] = (int8_t)(top_octave[amplitude << zeros >> 26 & 31] - 12 * zeros);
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

/* Where this tick's frame goes, or NULL if the model takes none in this tick. */
static int8_t *new_frame(struct aus_model_input *input)
{
    const struct aus_model_input_config *config = input->config;
    if (input->ticks_to_skip > 0) {
        input->ticks_to_skip--;
        return NULL;
    }
    input->ticks_to_skip = config->ticks_per_frame - 1;
    int8_t *frame = input->ring[input->next];
    input->next = input->next + 1 < config->ring_frames ? input->next + 1 : 0;
    input->waiting += input->waiting < config->ring_frames;
    return frame;
}

bool aus_model_input_add(struct aus_model_input *input, const uint16_t *features,
                         const int32_t *bands)
{
    int8_t *frame = new_frame(input);
    if (frame == NULL) {
        return false;
    }
    input->repeats = 0;
    if (bands == NULL) {
        memset(frame, INT8_MIN, AUS_FEATURES_BANDS);
    } else if (input->config->takes_levels) {
        aus_model_input_levels(bands, frame);
    } else if (input->noise != NULL) {
        uint16_t own_features[AUS_FEATURES_BANDS];
        aus_features_compress(input->noise, bands, own_features);
        quantise(own_features, frame);
    } else {
        quantise(features, frame);
    }
    return true;
}

/* The newest frame has age 1. */
static int8_t *frame_of_age(const struct aus_model_input *input, unsigned age)
{
    const unsigned ring_frames = input->config->ring_frames;
    return input->ring[(input->next + ring_frames - age) % ring_frames];
}

bool aus_model_input_meets_quiet(struct aus_model_input *input, const struct aus_block *quiet)
{
    if (!input->config->idles_in_quiet) {
        return false;
    }
    const struct aus_onset *onset = quiet->samples;
    if (onset->is_quiet) {
        const int8_t *last = frame_of_age(input, 1);
        int8_t *frame = new_frame(input);
        /* Soon the ring holds nothing else. */
        if (input->repeats < input->config->ring_frames) {
            memcpy(frame, last, AUS_FEATURES_BANDS);
            input->repeats++;
        }
        return true;
    }
    for (unsigned age = 1; age <= onset->frames; age++) {
        memcpy(frame_of_age(input, age), aus_onset_levels(onset, age), AUS_FEATURES_BANDS);
    }
    while (input->skipped > 0 && input->waiting < onset->frames) {
        input->waiting += input->config->frames_per_inference;
        input->skipped--;
    }
    input->skipped = 0;
    return false;
}

bool aus_model_input_skip_quiet(struct aus_model_input *input)
{
    const unsigned frames = input->config->frames_per_inference;
    if (input->waiting < frames || input->repeats < input->waiting || input->settling_ticks > 0) {
        return false;
    }
    input->waiting -= frames;
    input->skipped += input->skipped < AUS_ONSET_FRAMES;
    return true;
}

void aus_model_input_keep(struct aus_model_input *input, uint32_t ticks)
{
    const uint32_t frames = ticks / input->config->ticks_per_frame;
    input->waiting = frames < input->waiting ? (uint8_t)frames : input->waiting;
}

void aus_model_input_reset_model(struct aus_model_input *input)
{
    input->config->reset(input->model);
    input->settling_ticks = SETTLING_TICKS;
    input->skipped = 0;
}

void aus_model_input_reset(struct aus_model_input *input)
{
    aus_model_input_reset_model(input);
    if (input->waiting < input->config->frames_per_inference) {
        input->waiting = 0;
    }
}

bool aus_model_input_meets_gap(struct aus_model_input *input, const struct aus_block *features)
{
    const bool begins = features->gap && !input->in_gap;
    input->in_gap = features->gap;
    if (begins) {
        input->waiting = 0;
        aus_model_input_reset(input);
    }
    return begins;
}

const int8_t *aus_model_input_taken(const struct aus_model_input *input, unsigned frame)
{
    return frame_of_age(input, input->waiting + input->config->frames_per_inference - frame);
}

bool aus_model_input_take(struct aus_model_input *input)
{
    const struct aus_model_input_config *config = input->config;
    if (input->waiting < config->frames_per_inference) {
        return false;
    }
    input->waiting -= config->frames_per_inference;
    const unsigned ticks = config->frames_per_inference * config->ticks_per_frame;
    input->settling_ticks -= ticks < input->settling_ticks ? ticks : input->settling_ticks;
    return true;
}

const uint8_t *aus_model_input_run(const struct aus_model_input *input, void *model,
                                   uint8_t *scratch)
{
    const struct aus_model_input_config *config = input->config;
    for (unsigned frame = 0; frame < config->frames_per_inference; frame++) {
        memcpy(scratch + config->input_offset + frame * AUS_FEATURES_BANDS,
               aus_model_input_taken(input, frame), AUS_FEATURES_BANDS);
    }
    config->invoke(model, scratch);
    return scratch + config->output_offset;
}

const uint8_t *aus_model_input_infer(struct aus_model_input *input, uint8_t *scratch)
{
    return aus_model_input_take(input) ? aus_model_input_run(input, input->model, scratch) : NULL;
}
