#include "aus_capture.h"

#include "aus_events.h"

/* With one event a tick at most, it catches up at twice the pace of the sound. */
#define TICKS_IN_EVENT 2
#define TICK_BYTES (AUS_FEATURES_TICK_SAMPLES / 2)

void aus_capture_start(struct aus_capture *self)
{
    (void)self;
}

static void send(struct aus_capture *self, const struct aus_step *step)
{
    const unsigned left = self->unsent - self->beyond;
    const unsigned ticks = left < TICKS_IN_EVENT ? left : TICKS_IN_EVENT;
    const int64_t time_us = aus_step_end_us(step) - self->unsent * AUS_TICK_US;
    uint8_t block[AUS_ADPCM_HEAD_BYTES + TICKS_IN_EVENT * TICK_BYTES];
    aus_adpcm_head(&self->encoder, block);
    for (unsigned tick = 0; tick < ticks; tick++) {
        const unsigned place =
            (self->next + AUS_CAPTURE_TICKS - self->unsent--) % AUS_CAPTURE_TICKS;
        aus_adpcm_encode(&self->encoder, self->ring[place], AUS_FEATURES_TICK_SAMPLES,
                         block + AUS_ADPCM_HEAD_BYTES + tick * TICK_BYTES);
    }
    const struct aus_speech_audio_event audio = {
        .samples = {block, AUS_ADPCM_HEAD_BYTES + ticks * TICK_BYTES},
        .first = self->is_first,
        .last = self->is_closing && ticks == left,
    };
    aus_emit_speech_audio(step, 0, time_us, &audio);
    self->is_first = false;
    if (audio.last) {
        self->is_sending = self->is_closing = false;
        self->beyond = 0;
    }
}

void aus_capture_step(struct aus_capture *self, const struct aus_step *step,
                      const struct aus_block *audio, const struct aus_block *gate)
{
    const uint8_t speech = *(const uint8_t *)gate->samples;
    if (audio->gap) {
        /* This tick is then beyond the segment. */
        self->is_closing = self->is_sending;
    } else {
        memcpy(self->ring[self->next], audio->samples, sizeof self->ring[0]);
    }
    self->next = (uint8_t)((self->next + 1) % AUS_CAPTURE_TICKS);
    self->unsent += self->is_sending;
    self->beyond += self->is_closing;

    if (!self->is_sending && speech > 1) {
        self->is_sending = self->is_first = true;
        self->unsent = speech - 1 < AUS_CAPTURE_TICKS ? speech - 1 : AUS_CAPTURE_TICKS - 1;
    }
    self->is_closing |= self->is_sending && speech == 0;
    /* A tick is held back, so that there is always an event left to be the last. */
    if (self->is_closing || (self->is_sending && self->unsent > TICKS_IN_EVENT)) {
        send(self, step);
    }
}

void aus_capture_flush(struct aus_capture *self, const struct aus_step *step)
{
    self->is_closing = self->is_sending;
    while (self->is_sending) {
        send(self, step);
    }
}
