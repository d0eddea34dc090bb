/* The spectra of one window of PPG, as it is and with motion removed, and of its acceleration. */
#ifndef AUS_HEART_SPECTRUM_H
#define AUS_HEART_SPECTRUM_H

#include "aus_heart_motion.h"

struct aus_heart_spectrum_scratch {
    float transform[AUS_HEART_FFT_SIZE];
    float channel[AUS_HEART_WINDOW];
    float mixed[AUS_HEART_WINDOW];
    float power[AUS_HEART_BINS];
    float raw_power[AUS_HEART_BINS];
};

struct aus_heart_window {
    const struct aus_heart_trace *ppg;
    const struct aus_heart_trace *acceleration;
    const struct aus_heart_motion *motion; /* NULL without an accelerometer */
    unsigned count;                        /* of samples, which end where `ppg` does */
    struct aus_heart_spectrum_scratch *scratch;
};

/*
 * Fills a frame of `spectra`, and the channels of `summary` from AUS_WINDOW_SECONDS to
 * AUS_WINDOW_POWER. `gains` mix the channels so that each counts equally.
 */
void aus_heart_measure(const struct aus_heart_window *window, uint8_t *spectra, float *summary,
                       float *gains);

static inline float aus_heart_clamp(float value, float low, float high)
{
    return value < low ? low : value > high ? high : value;
}

#endif
