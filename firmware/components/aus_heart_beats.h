/* Picks the beats among the rising edges of the pulse. Times are in samples of the wave. */
#ifndef AUS_HEART_BEATS_H
#define AUS_HEART_BEATS_H

#include <stdint.h>

#include "aus_heart_signals.h"

/* The reflected wave of the slowest pulse comes within this many samples of its beat. */
#define AUS_HEART_ECHO_SAMPLES 24

/* What to expect of a beat. */
struct aus_heart_beat_rules {
    float usual_slope;
    float longest; /* a longer interval has lost a beat */
    float period;  /* the interval to favour, or 0 to go by the shape alone */
    float noise;   /* with no period: the RMS of the slope between beats, as a share of theirs */
    /* With no period: the slope that a beat leaves at each lag, as a share of its own. */
    float echo[AUS_HEART_ECHO_SAMPLES];
};

struct aus_heart_edge {
    float age;      /* from the steepest point to the newest sample */
    float slope;    /* at that point */
    float interval; /* 0 if the beat before was not seen */
};

/* Zero is a picker that has seen nothing. */
struct aus_heart_picker {
    float slopes[2]; /* the last two, oldest first */
    struct aus_heart_edge last;
    /* The best edge since the last beat, which a better one soon after it replaces. */
    struct aus_heart_edge candidate;
    /* How much of the slopes of those two the beat before each has hidden. */
    float last_hidden;
    float candidate_hidden;
    float merit;   /* the candidate's, or 0 */
    uint8_t taken; /* samples since the start or a gap, up to 255 */
};

/* Takes the next slope, which is NaN in a gap. Returns whether a beat is now certain. */
bool aus_heart_picker_push(struct aus_heart_picker *picker,
                           const struct aus_heart_beat_rules *rules, float slope,
                           struct aus_heart_edge *beat);

/* Returns the beat that was waiting for a better candidate, if there is one. */
bool aus_heart_picker_flush(struct aus_heart_picker *picker,
                            const struct aus_heart_beat_rules *rules, struct aus_heart_edge *beat);

#endif
