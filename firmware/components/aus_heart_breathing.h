/* The rate of breathing, which sways the timing, the size and the baseline of the beats. */
#ifndef AUS_HEART_BREATHING_H
#define AUS_HEART_BREATHING_H

#include "aus_events.h"
#include "aus_heart_trace.h"

struct aus_heart_beat {
    int64_t time_us;
    float interval_s; /* 0 if the beat before was not seen */
    float size;       /* the slope of its edge */
    float baseline;   /* the mean of the channel since the beat before */
};

#define AUS_BREATHING_HZ 2
#define AUS_BREATHING_WINDOW (32 * AUS_BREATHING_HZ)
#define AUS_BREATHING_SIGNS 3
/* From 4 to 40 a minute, by halves. */
#define AUS_BREATHING_RATES 73

struct aus_heart_breathing {
    int64_t last_us; /* of the last beat that was taken */
    int64_t next_us; /* of the next sample */
    float last[AUS_BREATHING_SIGNS];
    int16_t history[AUS_BREATHING_SIGNS][AUS_BREATHING_WINDOW];
    uint16_t evidence[AUS_BREATHING_RATES]; /* of the windows before, in shares of UINT16_MAX */
    uint8_t head;
    uint8_t count;
};

struct aus_heart_breathing_scratch {
    float samples[AUS_BREATHING_WINDOW];
    float power[AUS_BREATHING_RATES];
    float evidence[AUS_BREATHING_RATES];
};

/* Takes a beat of a still wrist. `period_s` is the usual interval, and `gain` scales the baseline.
 */
void aus_heart_breathing_add(struct aus_heart_breathing *breathing,
                             const struct aus_heart_beat *beat, float period_s, float gain);

struct aus_breathing_event aus_heart_breathing_rate(struct aus_heart_breathing *breathing,
                                                    int64_t now_us, float period_s,
                                                    struct aus_heart_breathing_scratch *scratch);

#endif
