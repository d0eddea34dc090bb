/* Finds the beats in the front end's wave, and reports the rate. See docs/beats.md. */
#include "aus_heart_beats.h"
#include "aus_heart_intervals.h"

struct state {
    struct aus_heart_beats beats;
    struct aus_heart_intervals intervals;
    /* The latest frames of the wave, so that the beats before the first rate are found too. */
    float history[AUS_HEART_WINDOW][2];
    int64_t newest_us; /* of the last frame */
    uint16_t head;     /* where the next frame goes */
    uint16_t kept;     /* frames since the last gap */
    uint16_t waiting;  /* frames that the detector has not yet taken */
    uint16_t phase;    /* ticks into the time between two reports */
    uint16_t slow_phase;
    float bpm;        /* the estimator's */
    float confidence; /* likewise */
    float gain;       /* brings the wave to an RMS of 1 */
    uint8_t misses;   /* windows in a row that had no pulse */
    bool is_unsure;   /* whether it is worn has not been settled since a gap */
    bool has_rate;
    bool is_rough; /* the beats' times are not good enough for variability */
    struct aus_heart_rate_event report;
    struct aus_pulse_quality_event quality;
};

union scratch {
    struct aus_hrv_interval intervals[AUS_HEART_KEPT_INTERVALS];
    float samples[AUS_HEART_WINDOW];
};

#define HRV_WINDOW_US 60000000
/* On a still wrist the beats' own mean is the rate, if it is within this share of the estimate. */
#define COUNTED_TOLERANCE 0.25f
/* A faint pulse may take this many windows to be found again after a gap. */
#define MISSES_TO_BE_SURE 3
/* Few enough for at most one beat in a tick. */
#define FRAMES_PER_TICK 3
#define LOWEST_BPM 20
#define HIGHEST_BPM 300

static const float *frame_at_age(component *self, unsigned age)
{
    return STATE->history[(STATE->head + AUS_HEART_WINDOW - age) % AUS_HEART_WINDOW];
}

static void report_beat(component *self, const struct aus_heart_beat *beat)
{
    aus_heart_intervals_add(&STATE->intervals, beat->time_us, beat->interval_s > 0,
                            STATE->is_rough);
    const struct aus_beat_event event = {beat->interval_s > 0 ? 1000 * beat->interval_s
                                                              : AUS_NO_NUMBER};
    emit_beats_at(self, &event, beat->time_us);
    float *features = self->out.features;
    features[AUS_BEAT_AGE] = (float)(int32_t)(tick_end_us(self) - beat->time_us) / 1e6f;
    features[AUS_BEAT_INTERVAL] = beat->interval_s;
    features[AUS_BEAT_PERIOD] = (float)(int32_t)STATE->beats.period_us / 1e6f;
    features[AUS_BEAT_SIZE] = STATE->gain * beat->size;
    features[AUS_BEAT_BASELINE] = STATE->gain * beat->baseline;
    features[AUS_BEAT_ROUGH] = STATE->is_rough;
    give(self);
}

static void find_beats(component *self, unsigned frames)
{
    for (; STATE->has_rate && STATE->waiting > 0 && frames > 0; frames--) {
        const float *frame = frame_at_age(self, STATE->waiting--);
        const int64_t time_us = STATE->newest_us - STATE->waiting * AUS_HEART_SAMPLE_US;
        struct aus_heart_beat beat;
        if (aus_heart_beats_push(&STATE->beats, frame[AUS_WAVE_CLEAN],
                                 frame[AUS_WAVE_FIRST_CHANNEL], time_us, &beat)) {
            report_beat(self, &beat);
        }
    }
}

static void take_wave(component *self, const struct aus_block *wave)
{
    if (wave->gap) {
        STATE->kept = STATE->waiting = 0;
        aus_heart_beats_break(&STATE->beats);
        STATE->beats.after_gap = true;
    } else if (wave->frames > 0) {
        memcpy(STATE->history[STATE->head], wave->samples, sizeof *STATE->history);
        STATE->head = (STATE->head + 1) % AUS_HEART_WINDOW;
        STATE->kept += STATE->kept < AUS_HEART_WINDOW;
        STATE->waiting += STATE->waiting < AUS_HEART_WINDOW;
        STATE->newest_us = tick_end_us(self) - AUS_HEART_WAVE_DELAY_US;
    }
}

static void withhold(component *self, enum aus_heart_rate_reason reason, float confidence)
{
    STATE->report = (struct aus_heart_rate_event){AUS_NO_NUMBER, confidence, reason};
    STATE->has_rate = false;
}

static float refined_by_beats(component *self, float bpm)
{
    const int64_t now_us = STATE->newest_us;
    const float counted = aus_heart_beats_rate(
        &STATE->beats, now_us - (AUS_HEART_WINDOW - 7) * AUS_HEART_SAMPLE_US, now_us);
    const float tolerance = COUNTED_TOLERANCE * bpm;
    return counted > bpm - tolerance && counted < bpm + tolerance ? counted : bpm;
}

/* Learns the size of a beat from the last `count` frames. */
static void adapt(component *self, const float *window, unsigned count)
{
    float *samples = SCRATCH->samples;
    float squares = 0;
    for (unsigned at = 0; at < count; at++) {
        samples[at] = frame_at_age(self, count - at)[AUS_WAVE_CLEAN];
        squares += samples[at] * samples[at];
    }
    STATE->gain = 1 / sqrtf(squares / (float)count + 1e-12f);
    aus_heart_beats_adapt(&STATE->beats, samples, count, window[AUS_WINDOW_SKEWNESS], STATE->bpm);
}

static void take_window(component *self, const float *window)
{
    const enum aus_heart_rate_reason reason = (enum aus_heart_rate_reason)window[AUS_WINDOW_REASON];
    const unsigned length = (unsigned)(window[AUS_WINDOW_SECONDS] * AUS_HEART_HZ + 0.5f);
    if (window[AUS_WINDOW_NEW_WRIST] != 0) {
        STATE->beats.polarity = STATE->beats.asymmetry = 0;
        STATE->quality.worn = false;
    }
    STATE->quality.quality = 0;
    STATE->quality.clipped = window[AUS_WINDOW_CLIPPED] != 0;
    if (reason != AUS_HEART_RATE_REASON_NONE) {
        STATE->is_unsure |= reason == AUS_HEART_RATE_REASON_GAP;
        if (reason != AUS_HEART_RATE_REASON_GAP && reason != AUS_HEART_RATE_REASON_SETTLING) {
            STATE->is_unsure = STATE->quality.worn = false;
        }
        withhold(self, reason, 0);
        return;
    }
    STATE->quality.worn = STATE->bpm >= LOWEST_BPM && STATE->bpm <= HIGHEST_BPM;
    if (!STATE->quality.worn) {
        withhold(self,
                 length < AUS_HEART_WINDOW ? AUS_HEART_RATE_REASON_SETTLING
                                           : AUS_HEART_RATE_REASON_NO_PULSE,
                 0);
        return;
    }
    STATE->quality.quality = window[AUS_WINDOW_QUALITY];
    if (STATE->confidence < self->live.min_confidence) {
        withhold(self, AUS_HEART_RATE_REASON_NOISY, STATE->confidence);
        return;
    }
    if (!STATE->has_rate && STATE->waiting + 7u >= length) {
        STATE->waiting = (uint16_t)(length > 7 ? length - 7 : 0);
        aus_heart_beats_break(&STATE->beats);
    }
    STATE->has_rate = true;
    const unsigned count = STATE->kept < length ? STATE->kept : length;
    if (count >= 2 * AUS_HEART_HZ) {
        adapt(self, window, count);
    }
    STATE->is_rough = aus_heart_is_rough(window);
    const bool is_moving = window[AUS_WINDOW_MOTION] >= AUS_HEART_STILL_G;
    const float bpm = is_moving ? STATE->bpm : refined_by_beats(self, STATE->bpm);
    STATE->report =
        (struct aus_heart_rate_event){bpm, STATE->confidence, AUS_HEART_RATE_REASON_NONE};
}

/* After a gap, finding no pulse does not at once mean that the device is not worn. */
static void report_quality(component *self)
{
    const enum aus_heart_rate_reason reason = STATE->report.reason;
    if (STATE->quality.worn) {
        STATE->misses = 0;
    } else if (reason == AUS_HEART_RATE_REASON_NO_PULSE && STATE->misses < MISSES_TO_BE_SURE) {
        STATE->misses++;
    }
    const bool is_absent =
        reason == AUS_HEART_RATE_REASON_NO_PULSE && STATE->misses == MISSES_TO_BE_SURE;
    if (is_absent || (STATE->quality.worn && reason != AUS_HEART_RATE_REASON_GAP &&
                      reason != AUS_HEART_RATE_REASON_SETTLING)) {
        STATE->is_unsure = false;
    }
    if (!STATE->is_unsure) {
        emit_quality(self, &STATE->quality, 0);
    }
}

static void report_hrv(component *self)
{
    struct aus_hrv_interval *intervals = SCRATCH->intervals;
    const int64_t now_us = tick_end_us(self);
    const unsigned count =
        aus_heart_intervals_read(&STATE->intervals, now_us - HRV_WINDOW_US, intervals);
    const struct aus_hrv_event event = aus_hrv_of(intervals, count);
    emit_hrv(self, &event, 0);
}

static void stop(component *self)
{
    struct aus_heart_beat beat;
    find_beats(self, AUS_HEART_WINDOW);
    if (STATE->has_rate && aus_heart_beats_flush(&STATE->beats, &beat)) {
        report_beat(self, &beat);
    }
}

static bool step(component *self)
{
    take_wave(self, self->in.wave);
    find_beats(self, FRAMES_PER_TICK);
    if (self->in.estimate->frames > 0) {
        const float *estimate = self->in.estimate->samples;
        STATE->bpm = estimate[AUS_ESTIMATE_BPM];
        STATE->confidence = ESTIMATE_CHANNELS > 1 ? estimate[AUS_ESTIMATE_CONFIDENCE] : 1;
    }
    if (self->in.window->frames > 0) {
        take_window(self, self->in.window->samples);
    }
    STATE->phase = STATE->phase + 1 < AUS_HEART_HOP_TICKS ? STATE->phase + 1 : 0;
    if (STATE->phase == AUS_HEART_REPORT_PHASE) {
        emit_rate(self, &STATE->report, 0);
        report_quality(self);
    }
    if (++STATE->slow_phase == AUS_HEART_SLOW_REPORT_TICKS + AUS_HEART_REPORT_PHASE) {
        STATE->slow_phase = AUS_HEART_REPORT_PHASE;
        if (aus_is_taken(self->run.step, EVENT_HRV)) {
            report_hrv(self);
        }
    }
    self->run.gap = self->in.wave->gap && self->run.frames == 0;
    return false;
}
