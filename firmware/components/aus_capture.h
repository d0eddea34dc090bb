/* Sends the audio of each segment of speech, from its back-off on, as IMA ADPCM. */
#ifndef AUS_CAPTURE_H
#define AUS_CAPTURE_H

#include "aus_adpcm.h"
#include "aus_features.h"

/* The longest back-off, and the time that it takes to be sure of speech. */
#define AUS_CAPTURE_TICKS 80

struct aus_capture {
    int16_t ring[AUS_CAPTURE_TICKS][AUS_FEATURES_TICK_SAMPLES];
    struct aus_adpcm encoder;
    uint8_t next;   /* where the next tick goes */
    uint8_t unsent; /* ticks, counted back from the newest */
    uint8_t beyond; /* those of them that came after the segment had ended */
    bool is_sending, is_closing, is_first;
};

void aus_capture_start(struct aus_capture *self);
void aus_capture_step(struct aus_capture *self, const struct aus_step *step,
                      const struct aus_block *audio, const struct aus_block *gate);
void aus_capture_flush(struct aus_capture *self, const struct aus_step *step);

#endif
