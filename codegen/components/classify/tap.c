/* Passes a signal's bytes to the host as they are, in as few events as can hold them. */
#include <string.h>

#define BATCH_BYTES 216

struct state {
    uint8_t bytes[BATCH_BYTES];
    uint32_t length;
    bool was_in_gap;
};

static void stop(component *self)
{
    if (STATE->length > 0) {
        /* A list has whole pairs of bytes, so `length` tells how many count. */
        const struct aus_list pairs = {STATE->bytes, (STATE->length + 1) / 2 * 2};
        emit_bytes(self, &(bytes_event){.length = STATE->length, .pairs = pairs}, 0);
        STATE->length = 0;
    }
}

static bool step(component *self)
{
    const struct aus_block *block = self->in.signal;
    STATE->was_in_gap |= block->gap;
    if (STATE->was_in_gap && block->frames > 0) {
        stop(self);
        emit_resumed(self, &(resumed_event){.frames = block->frames}, 0);
        STATE->was_in_gap = false;
    }
    const uint8_t *bytes = block->samples;
    size_t left = block->frames * SIGNAL_CHANNELS * sizeof(signal_sample);
    while (left > 0) {
        const size_t room = BATCH_BYTES - STATE->length;
        const size_t taken = left < room ? left : room;
        memcpy(&STATE->bytes[STATE->length], bytes, taken);
        STATE->length += taken;
        bytes += taken;
        left -= taken;
        if (STATE->length == BATCH_BYTES) {
            stop(self);
        }
    }
    return false;
}
