/* The ways in which breathing sways the pulse, each as an evenly sampled series. */
#ifndef AUS_HEART_BREATHING_SIGNS_H
#define AUS_HEART_BREATHING_SIGNS_H

#include <stdint.h>

#include "aus_heart_trace.h"

#define AUS_BREATHING_HZ 2
#define AUS_BREATHING_WINDOW (32 * AUS_BREATHING_HZ)
/* The wave that is kept: two slow beats, and the time that it takes to be sure of one. */
#define AUS_BREATHING_WAVE (6 * AUS_HEART_HZ)
/* A sign's unit is the usual interval or the usual height of a beat, which is this many counts. */
#define AUS_BREATHING_COUNTS 16384.0f

enum {
    AUS_SIGN_INTERVAL,
    AUS_SIGN_STEEPNESS, /* the share of a beat's height that the middle of its edge climbs */
    AUS_SIGN_HEIGHT,
    AUS_SIGN_BASELINE, /* the mean light around a beat */
    AUS_SIGN_LEVEL,    /* the same at any time, which shows rates above half the heart's */
    AUS_BREATHING_SIGNS
};

struct aus_breathing_beat {
    int64_t time_us;
    float interval_s; /* 0 if the beat before was not seen, or motion blurred this one */
    float period_s;   /* the usual interval */
};

/* All zero at the start. */
struct aus_breathing_signs {
    struct aus_heart_restorer restorer;
    float wave[AUS_BREATHING_WAVE];
    int64_t wave_us;                   /* of the newest sample */
    struct aus_breathing_beat waiting; /* is measured when the next beat shows where it ends */
    int64_t measured_us;               /* of the last beat that was measured */
    int64_t sample_us;                 /* of the newest sample of the series */
    uint64_t measured;                 /* a bit for each sample of the series, the newest lowest */
    float usual_height;
    float period_s;
    float at_beat[AUS_SIGN_LEVEL]; /* the signs of the last beat that was measured */
    float at_sample[AUS_BREATHING_SIGNS];
    /* From each sample to the next, or 0 where either was not measured. The oldest is at `head`. */
    int16_t changes[AUS_BREATHING_SIGNS][AUS_BREATHING_WINDOW];
    uint8_t head;
    uint8_t wave_head;
    uint8_t wave_count; /* samples since the last gap */
};

/* Takes a sample of the band-passed PPG, at AUS_HEART_HZ. */
void aus_breathing_add_wave(struct aus_breathing_signs *signs, float sample, int64_t time_us);

/* The samples that follow do not continue those before. */
void aus_breathing_add_gap(struct aus_breathing_signs *signs);

/* Drops the series so far, which may be another wrist's. */
void aus_breathing_forget(struct aus_breathing_signs *signs);

/* Takes a beat, whose time is on the pulse's fast edge. */
void aus_breathing_add_beat(struct aus_breathing_signs *signs,
                            const struct aus_breathing_beat *beat);

/* The share of the window that was measured, or 0 in a gap or when the beats have stopped. */
float aus_breathing_coverage(const struct aus_breathing_signs *signs, int64_t now_us);

#endif
