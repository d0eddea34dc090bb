/* What the components that spot words do alike in each tick. */
#ifndef AUS_SPOTTER_H
#define AUS_SPOTTER_H

#include "aus_loudness.h"
#include "aus_model_input.h"

/* Passes the front end's frame, if this tick has one, to both. True if the model got a frame. */
static inline bool aus_spotter_take_frame(struct aus_model_input *input,
                                          struct aus_loudness *loudness,
                                          const struct aus_block *features,
                                          const struct aus_block *bands,
                                          const struct aus_block *quiet)
{
    if (features->frames == 0) {
        return false;
    }
    if (aus_model_input_meets_quiet(input, quiet)) {
        aus_loudness_repeat(loudness);
        return true;
    }
    const int32_t *energies = (const int32_t *)bands->samples;
    aus_loudness_add(loudness, energies);
    return aus_model_input_add(input, (const uint16_t *)features->samples, energies);
}

#endif
