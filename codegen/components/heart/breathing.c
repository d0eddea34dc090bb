/* The rate of breathing, from the way that it sways the beats. See docs/breathing.md. */
#include "aus_heart_breathing.h"

struct state {
    struct aus_heart_breathing breathing;
    int64_t rough_until_us;
    float period_s;
    uint16_t phase; /* ticks since the last report */
};

struct scratch {
    struct aus_heart_breathing_scratch breathing;
};

#define ROUGH_US 3000000

static void take_beat(component *self, const float *features)
{
    const struct aus_heart_beat beat = {
        .time_us = tick_end_us(self) - (int32_t)(1e6f * features[AUS_BEAT_AGE]),
        .interval_s = features[AUS_BEAT_INTERVAL],
        .size = features[AUS_BEAT_SIZE],
        .baseline = features[AUS_BEAT_BASELINE],
    };
    STATE->period_s = features[AUS_BEAT_PERIOD];
    if (features[AUS_BEAT_ROUGH] != 0) {
        STATE->rough_until_us = tick_end_us(self) + ROUGH_US;
    } else {
        aus_heart_breathing_add(&STATE->breathing, &beat, STATE->period_s, 1);
    }
}

static bool step(component *self)
{
    if (self->in.beats->frames > 0) {
        take_beat(self, self->in.beats->samples);
    }
    if (++STATE->phase == AUS_HEART_SLOW_REPORT_TICKS + AUS_HEART_REPORT_PHASE) {
        STATE->phase = AUS_HEART_REPORT_PHASE;
        const int64_t now_us = tick_end_us(self);
        struct aus_breathing_event event = aus_heart_breathing_rate(
            &STATE->breathing, now_us, STATE->period_s, &SCRATCH->breathing);
        if (event.reason == AUS_BREATHING_REASON_FEW_BEATS && now_us < STATE->rough_until_us) {
            event.reason = AUS_BREATHING_REASON_MOTION;
        }
        emit_breathing(self, &event, 0);
    }
    return false;
}
