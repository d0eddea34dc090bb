/* The frames of the signals that join the stages of `heart`. docs/heart.md describes them. */
#ifndef AUS_HEART_SIGNALS_H
#define AUS_HEART_SIGNALS_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#define AUS_HEART_HZ 25
#define AUS_HEART_WINDOW (8 * AUS_HEART_HZ)
#define AUS_HEART_SAMPLE_US (1000000 / AUS_HEART_HZ)
#define AUS_HEART_HOP_TICKS 200
/* Later than the analysis by more than a file's conversion looks ahead, so a report is causal. */
#define AUS_HEART_REPORT_PHASE 30
#define AUS_HEART_SLOW_REPORT_TICKS 500

/* A frame of the wave shows the light this long before the end of its tick. */
#define AUS_HEART_WAVE_DELAY_US 400000

/* The channels of the front end's `wave`, which are band-passed and in the sensor's counts. */
enum {
    AUS_WAVE_CLEAN,
    AUS_WAVE_FIRST_CHANNEL
};

/* The channels of the front end's `window`, which has a frame every 2 s. */
enum {
    AUS_WINDOW_REASON,    /* an enum aus_heart_rate_reason, or -1 if the window has spectra */
    AUS_WINDOW_SECONDS,   /* its length, which is under 8 s after a start */
    AUS_WINDOW_MOTION,    /* the RMS of the acceleration in g, or -1 without an accelerometer */
    AUS_WINDOW_QUALITY,   /* the strongest rhythm's share of the PPG's power */
    AUS_WINDOW_SKEWNESS,  /* of the slope: a pulse has one fast edge */
    AUS_WINDOW_EXPLAINED, /* the share of the PPG's power that the motion filter removed */
    AUS_WINDOW_POWER,     /* the mean of the channels without motion, in counts squared */
    AUS_WINDOW_CLIPPED,
    AUS_WINDOW_NEW_WRIST, /* 1 if what was known before this window no longer holds */
};

#define AUS_HEART_FFT_SIZE 512
#define AUS_HEART_BIN_BPM (60.0f * AUS_HEART_HZ / AUS_HEART_FFT_SIZE)
/* Rates from 29 to 229 bpm. A spectrum goes on to twice that, for the second harmonic. */
#define AUS_HEART_LOWEST_BIN 10
#define AUS_HEART_RATES 69
#define AUS_HEART_BINS (2 * (AUS_HEART_LOWEST_BIN + AUS_HEART_RATES))
/* A spectrum holds levels, with 16 steps for each doubling of power. This is its strongest rate's.
 */
#define AUS_HEART_TOP_LEVEL 224

/* The front end's `spectra`, which follow one another in a frame. */
enum {
    AUS_SPECTRUM_RAW,
    AUS_SPECTRUM_FRESH,  /* less the motion that this window alone predicts */
    AUS_SPECTRUM_CLEAN,  /* less the motion that the last half minute predicts */
    AUS_SPECTRUM_RECENT, /* the same, for the last 4.5 s */
    AUS_SPECTRUM_MOTION, /* of the acceleration */
    AUS_SPECTRA
};

/* From this bin up (188 bpm), the filters leave a pulse little but its first harmonic. */
#define AUS_HEART_RACING_BIN 64

static inline bool aus_heart_is_racing(const uint8_t *spectra)
{
    bool is_racing = false;
    for (int bin = AUS_HEART_RACING_BIN; bin < AUS_HEART_LOWEST_BIN + AUS_HEART_RATES; bin++) {
        is_racing |= spectra[AUS_SPECTRUM_CLEAN * AUS_HEART_BINS + bin] == AUS_HEART_TOP_LEVEL;
    }
    return is_racing;
}

/* Below this RMS the wrist is still (g). */
#define AUS_HEART_STILL_G 0.03f

/* Whether the sensor is still, and the light is one rhythm. */
static inline bool aus_heart_is_pure(const float *window)
{
    return window[AUS_WINDOW_MOTION] < AUS_HEART_STILL_G && window[AUS_WINDOW_QUALITY] > 0.85f;
}

/* Motion also shows in the PPG itself, which then is not one rhythm and has no fast edges. */
static inline bool aus_heart_is_rough(const float *window)
{
    return window[AUS_WINDOW_MOTION] >= AUS_HEART_STILL_G ||
           (window[AUS_WINDOW_QUALITY] < 0.7f && fabsf(window[AUS_WINDOW_SKEWNESS]) < 0.5f);
}

/* The channels of an estimate. The rate is NaN where there is no pulse. */
enum {
    AUS_ESTIMATE_BPM,
    AUS_ESTIMATE_CONFIDENCE
};

/* The channels of the beat detector's `features`, which has a frame for each beat. */
enum {
    AUS_BEAT_AGE,      /* seconds from the beat to the end of the tick */
    AUS_BEAT_INTERVAL, /* in seconds; 0 if the beat before was not seen */
    AUS_BEAT_PERIOD,   /* the usual interval */
    AUS_BEAT_ROUGH,    /* 1 if motion blurred it */
};

#endif
