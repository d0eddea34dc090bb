/*
 * Brings audio to 16 kHz with no delay, through the filter that the host uses for audio files.
 * Private: callers of aus_stream_from_wav need only the size of `struct aus_rate_converter`.
 */
#ifndef AUS_STREAM_RATE_H
#define AUS_STREAM_RATE_H

#include <stdbool.h>
#include <stdint.h>

#define AUS_AUDIO_RATE 16000
/* Half the filter's length, in periods of the lower rate. */
#define AUS_RATE_REACH 52
#define AUS_RATE_STEPS 128
#define AUS_RATE_HISTORY 4096

/* 42 KB, which is why a WAV stream does not hold one. */
struct aus_rate_converter {
    float kernel[AUS_RATE_REACH * AUS_RATE_STEPS + 2];
    float history[AUS_RATE_HISTORY];
    uint32_t rate;
    uint32_t phase;   /* how far the next output lies past `position`, in 16,000ths of a sample */
    int64_t position; /* the input sample at or before the next output */
    int64_t count;    /* of samples taken */
    bool ended;
};

/* False if the rate is outside 1 to 384 kHz. */
bool aus_rate_start(struct aus_rate_converter *self, uint32_t rate);

/* Takes from `source` what the next output needs. Both give false at their end. */
bool aus_rate_next(struct aus_rate_converter *self, bool (*source)(void *context, float *sample),
                   void *context, float *output);

#endif
