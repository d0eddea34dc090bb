/*
 * A timed measurement, which goes on while no host is in reach. Settings start and stop it, so it
 * replays. host/measure/on-host.ts does the same for other sources.
 */
#include "aus_gravity.h"
#include "aus_heart_intervals.h"

#define LONGEST_UNHEARD_TICKS (10 * AUS_TICK_HZ)
/* Movement from which a beat's time is too rough for variability. */
#define ROUGH_G 0.05f
#define MOST_PENDING 64
#define NEGLIGIBLE 1e-7f

/* Sums over some seconds. */
struct sums {
    float bpm;
    float breaths;
    float squared_g;
    uint32_t rates;
    uint32_t breathings;
    uint32_t frames;
};

struct state {
    int32_t run; /* the setting, as it was last seen */
    bool is_running;
    /* The other settings, as they were at the start. */
    bool sends_beats;
    uint32_t length_s;
    uint32_t window_s;
    uint32_t every_s;

    int64_t begin_us;
    uint32_t ticks;
    uint32_t ticks_unheard;
    struct sums seconds[CONSTANT_LONGEST_WINDOW_S];
    struct sums whole;
    struct aus_heart_intervals intervals;
    struct aus_hrv_sums variability; /* of the whole run, but for the `pending` last beats */
    uint16_t pending;

    float bpm;
    float latest_g[3];
    float gravity[3];
    float squared_g; /* of the last second or so */
    bool has_gravity;
};

struct scratch {
    struct aus_hrv_interval intervals[AUS_HEART_KEPT_INTERVALS];
};

static void start(component *self)
{
    STATE->bpm = STATE->latest_g[0] = STATE->latest_g[1] = STATE->latest_g[2] = AUS_NO_NUMBER;
}

static struct sums *this_second(component *self)
{
    return &STATE->seconds[STATE->ticks / AUS_TICK_HZ % CONSTANT_LONGEST_WINDOW_S];
}

static void add_sums(struct sums *total, const struct sums *part)
{
    total->bpm += part->bpm;
    total->breaths += part->breaths;
    total->squared_g += part->squared_g;
    total->rates += part->rates;
    total->breathings += part->breathings;
    total->frames += part->frames;
}

static float mean_of(float sum, uint32_t count)
{
    return count > 0 ? sum / (float)count : AUS_NO_NUMBER;
}

static int64_t now_us(component *self)
{
    return STATE->begin_us + (int64_t)STATE->ticks * AUS_TICK_US;
}

static void emit(component *self, enum aus_measurement_stage stage, int64_t begin_us,
                 const struct sums *sums, struct aus_hrv_event hrv)
{
    const struct aus_measurement_event event = {
        .run = STATE->run,
        .stage = stage,
        .begin_us = begin_us,
        .bpm = mean_of(sums->bpm, sums->rates),
        .bpm_samples = sums->rates,
        .rmssd = hrv.rmssd,
        .sdnn = hrv.sdnn,
        .pnn50 = hrv.pnn50,
        .intervals = hrv.intervals,
        .rejected = hrv.rejected,
        .reason = (enum aus_measurement_reason)hrv.reason,
        .breaths_per_minute = mean_of(sums->breaths, sums->breathings),
        .motion_rms =
            sums->frames > 0 ? sqrtf(mean_of(sums->squared_g, sums->frames)) : AUS_NO_NUMBER,
        .motion_samples = sums->frames,
    };
    emit_measurement_at(self, &event, now_us(self));
}

/* Moves all but `kept` of the pending intervals into the sums of the whole run. */
static void settle(component *self, uint16_t kept)
{
    struct aus_hrv_interval *intervals = SCRATCH->intervals;
    const unsigned count = aus_heart_intervals_read(&STATE->intervals, 0, intervals);
    aus_hrv_clean(intervals, count);
    for (unsigned at = count > STATE->pending ? count - STATE->pending : 0; at + kept < count;
         at++) {
        aus_hrv_add(&STATE->variability, intervals, at);
    }
    STATE->pending = kept;
}

static void begin(component *self)
{
    STATE->is_running = true;
    STATE->length_s = (uint32_t)self->live.seconds;
    STATE->window_s = (uint32_t)self->live.window;
    STATE->every_s = (uint32_t)self->live.every;
    STATE->sends_beats = self->live.samples;
    STATE->begin_us = (int64_t)self->run.step->tick * AUS_TICK_US;
    STATE->ticks = STATE->ticks_unheard = STATE->pending = 0;
    STATE->seconds[0] = STATE->whole = (struct sums){0};
    STATE->variability = (struct aus_hrv_sums){0};
    STATE->intervals.count = 0;
    emit(self, AUS_MEASUREMENT_STAGE_STARTED, STATE->begin_us, &STATE->whole,
         aus_hrv_result(&STATE->variability));
}

static void end(component *self, enum aus_measurement_stage stage)
{
    STATE->is_running = false;
    add_sums(&STATE->whole, this_second(self));
    settle(self, 0);
    emit(self, stage, STATE->begin_us, &STATE->whole, aus_hrv_result(&STATE->variability));
}

static void emit_frame(component *self)
{
    const uint32_t elapsed_s = STATE->ticks / AUS_TICK_HZ;
    const uint32_t first_s = elapsed_s > STATE->window_s ? elapsed_s - STATE->window_s : 0;
    const int64_t begin_us = STATE->begin_us + (int64_t)first_s * 1000000;
    struct sums sums = {0};
    for (uint32_t second = first_s; second < elapsed_s; second++) {
        add_sums(&sums, &STATE->seconds[second % CONSTANT_LONGEST_WINDOW_S]);
    }
    const unsigned count =
        aus_heart_intervals_read(&STATE->intervals, begin_us, SCRATCH->intervals);
    emit(self, AUS_MEASUREMENT_STAGE_FRAME, begin_us, &sums, aus_hrv_of(SCRATCH->intervals, count));
}

static void take_motion(component *self, const struct aus_block *motion)
{
    const motion_sample *counts = motion->samples;
    if (motion->gap) {
        /* The wrist may have turned meanwhile, which is no movement now. */
        STATE->has_gravity = false;
        STATE->latest_g[0] = STATE->latest_g[1] = STATE->latest_g[2] = AUS_NO_NUMBER;
        return;
    }
    for (unsigned frame = 0; frame < motion->frames; frame++) {
        const float gain = aus_gravity_gain(STATE->has_gravity, MOTION_RATE);
        float squared_g = 0;
        for (unsigned axis = 0; axis < 3; axis++) {
            const float g = STATE->latest_g[axis] = (float)*counts++ / CONSTANT_COUNTS_PER_G;
            const float moving_g = aus_gravity_remove(&STATE->gravity[axis], g, gain);
            squared_g += moving_g * moving_g;
        }
        STATE->has_gravity = true;
        STATE->squared_g += gain * (squared_g + NEGLIGIBLE - STATE->squared_g);
        this_second(self)->squared_g += squared_g;
        this_second(self)->frames++;
    }
}

static void take_rates(component *self, const struct aus_trigger_queue *rates,
                       const struct aus_trigger_queue *breathing)
{
    struct sums *second = this_second(self);
    for (unsigned at = 0; at < rates->count; at++) {
        struct aus_heart_rate_event rate;
        memcpy(&rate, rates->entries[at].fields, sizeof rate);
        STATE->bpm = rate.bpm;
        if (rate.reason != AUS_HEART_RATE_REASON_GAP) {
            STATE->ticks_unheard = 0;
        }
        if (rate.reason == AUS_HEART_RATE_REASON_NONE) {
            second->bpm += rate.bpm;
            second->rates++;
        }
    }
    for (unsigned at = 0; at < breathing->count; at++) {
        struct aus_breathing_event breath;
        memcpy(&breath, breathing->entries[at].fields, sizeof breath);
        if (breath.reason == AUS_BREATHING_REASON_NONE) {
            second->breaths += breath.breaths_per_minute;
            second->breathings++;
        }
    }
}

static void take_beat(component *self, const struct aus_queued_event *entry)
{
    struct aus_beat_event beat;
    memcpy(&beat, entry->fields, sizeof beat);
    /* The trigger queue leaves out some of the beats that come at once when a pulse is found. */
    const int64_t span_us = entry->time_us - STATE->intervals.last_us;
    const bool follows = beat.interval > 0 && STATE->intervals.count > 0 &&
                         span_us < (int32_t)(1000 * beat.interval) + 1000;
    aus_heart_intervals_add(&STATE->intervals, entry->time_us, follows,
                            STATE->squared_g > ROUGH_G * ROUGH_G);
    STATE->pending += follows;
    if (STATE->pending == MOST_PENDING) {
        settle(self, AUS_HRV_REACH);
    }
    if (STATE->sends_beats) {
        const float *g = STATE->latest_g;
        const struct aus_biosignal_event event = {STATE->run, STATE->bpm, beat.interval,
                                                  g[0],       g[1],       g[2]};
        emit_biosignal_at(self, &event, entry->time_us);
    }
}

static void end_tick(component *self)
{
    const struct sums *second = this_second(self);
    if (++STATE->ticks % AUS_TICK_HZ == 0) {
        add_sums(&STATE->whole, second);
        if (STATE->ticks / AUS_TICK_HZ % STATE->every_s == 0) {
            emit_frame(self);
        }
        *this_second(self) = (struct sums){0};
    }
    if (STATE->ticks == STATE->length_s * AUS_TICK_HZ) {
        end(self, AUS_MEASUREMENT_STAGE_COMPLETED);
    } else if (++STATE->ticks_unheard == LONGEST_UNHEARD_TICKS) {
        end(self, AUS_MEASUREMENT_STAGE_SENSOR_UNAVAILABLE);
    }
}

static void stop(component *self)
{
    if (STATE->is_running) {
        end(self, AUS_MEASUREMENT_STAGE_STOPPED);
    }
}

static bool step(component *self)
{
    const struct aus_trigger_queue *beats = self->in.beats;
    if (self->live.run != STATE->run) {
        stop(self);
        STATE->run = self->live.run;
        if (STATE->run != 0) {
            begin(self);
        }
    }
    /* Motion and rates are taken all the time, so that the first beats have a rate and a known
     * movement. */
    if (MOTION_CONNECTED) {
        take_motion(self, self->in.motion);
    }
    take_rates(self, self->in.rate, self->in.breathing);
    if (!STATE->is_running) {
        return false;
    }
    for (unsigned at = 0; at < beats->count; at++) {
        if (beats->entries[at].time_us >= STATE->begin_us) {
            take_beat(self, &beats->entries[at]);
        }
    }
    end_tick(self);
    return false;
}
