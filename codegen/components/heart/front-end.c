/* Cleans the PPG of steps, drift and motion, and measures its spectra. See docs/heart.md. */
#include "aus_events.h"
#include "aus_heart_spectrum.h"
#include "aus_heart_symmetry.h"

struct state {
    struct aus_heart_trace ppg;
    struct aus_heart_trace acceleration;
    struct aus_heart_motion *motion;     /* NULL without an accelerometer */
    float gains[AUS_HEART_MAX_CHANNELS]; /* mix the channels into the wave */
    float taps[AUS_HEART_TAPS];          /* predict the motion in that mix */
    int64_t usable_from;                 /* the first sample after a long gap or flat line */
    int64_t wave_from;                   /* the first that no gap of any length has touched */
    int64_t motion_from;                 /* the first after a long gap in the acceleration */
    int64_t next_for_wave;
    float power;       /* of the pulse, which a burst does not raise */
    float still_power; /* of the PPG, when the wrist was last seen to be still; or 0 */
    uint16_t phase;    /* ticks into the time between two windows */
    uint16_t flat_ticks;
    uint16_t gap_ticks;
    uint16_t gap_windows; /* in a row */
    bool had_gap;
    bool was_clipped;
    bool is_new_wrist;
    struct aus_heart_channel ppg_channels[PULSE_CHANNELS];
#if MOTION_CONNECTED
    struct aus_heart_channel axes[3];
    struct aus_heart_motion motion_filter;
#endif
};

union scratch {
    struct aus_heart_motion_scratch motion;
    struct aus_heart_spectrum_scratch spectrum;
};

/* Just after an even second, when the filters have delivered the samples up to it. */
#define ANALYSIS_PHASE 12
#define SHORTEST_WINDOW (7 * AUS_HEART_HZ / 2)
#define FLAT_TICKS (3 * AUS_TICK_HZ / 2)
/* The motion filter reaches ahead, so the wave stays this many samples behind. */
#define WAVE_DELAY (AUS_HEART_REACH + 2)
/* The filters spread a gap over this many samples after it. */
#define GAP_SPREAD 5
/* With no accelerometer to tell, the wrist may be moving once the PPG's power grows this much. */
#define STILL_POWER_RATIO 2.5f
/* When the power falls to this share, the sensor has left the skin. */
#define LOST_POWER_RATIO 0.004f
/* Real pulses stay under 0.975. */
#define LAMP_SYMMETRY 0.993f
#define POWER_GROWTH 1.2f
/* They hold a beat of the slowest heart. */
#define RECENT_SAMPLES (5 * AUS_HEART_HZ / 2)
/* After a gap of this many windows, the last rate would mislead an estimator. */
#define WINDOWS_TO_FORGET_RATE 4

static void start(component *self)
{
    aus_heart_trace_start(&STATE->ppg, STATE->ppg_channels, PULSE_CHANNELS, PULSE_RATE);
#if MOTION_CONNECTED
    aus_heart_trace_start(&STATE->acceleration, STATE->axes, 3, MOTION_RATE);
    STATE->motion = &STATE->motion_filter;
#endif
    STATE->next_for_wave = 1 - WAVE_DELAY;
    STATE->gains[0] = 1;
}

static void pass_wave(component *self)
{
    const int64_t index = STATE->next_for_wave;
    const unsigned due = aus_frames_due(self->run.step, AUS_HEART_HZ);
    STATE->next_for_wave += due;
    self->run.gap = index >= 0 && index < STATE->wave_from;
    if (due == 0 || index < STATE->wave_from) {
        return;
    }
    float *wave = self->out.wave;
    wave[AUS_WAVE_CLEAN] = 0;
    for (unsigned channel = PULSE_CHANNELS; channel-- > 0;) {
        aus_heart_trace_read(&STATE->ppg, channel, index, 1, &wave[AUS_WAVE_FIRST_CHANNEL]);
        wave[AUS_WAVE_CLEAN] += STATE->gains[channel] * wave[AUS_WAVE_FIRST_CHANNEL];
    }
    if (MOTION_CONNECTED) {
        aus_heart_motion_remove(STATE->taps, &STATE->acceleration, index, 1, &wave[AUS_WAVE_CLEAN],
                                SCRATCH->spectrum.transform);
    }
    give(self);
}

/* The mean square of the PPG's last `count` samples, summed over its channels. */
static float ppg_power(component *self, unsigned count)
{
    float *samples = SCRATCH->spectrum.channel;
    float squares = 0;
    for (unsigned channel = 0; channel < PULSE_CHANNELS; channel++) {
        aus_heart_trace_read(&STATE->ppg, channel, STATE->ppg.length - count, count, samples);
        squares += aus_heart_dot(samples, samples, count);
    }
    return squares / (float)count;
}

/* Fills the outputs, and returns whether they show a still wrist with a clean pulse. */
static bool analyse(component *self, unsigned count)
{
    if (MOTION_CONNECTED) {
        aus_heart_motion_learn(STATE->motion, &STATE->ppg, &STATE->acceleration, count,
                               &SCRATCH->motion);
    }
    const struct aus_heart_window window = {&STATE->ppg, &STATE->acceleration, STATE->motion, count,
                                            &SCRATCH->spectrum};
    aus_heart_measure(&window, self->out.spectra, self->out.window, STATE->gains);
    for (unsigned tap = 0; MOTION_CONNECTED && tap < AUS_HEART_TAPS; tap++) {
        STATE->taps[tap] = 0;
        for (unsigned channel = 0; channel < PULSE_CHANNELS; channel++) {
            STATE->taps[tap] += STATE->gains[channel] * STATE->motion->lasting.taps[channel][tap];
        }
    }
    const float power = ppg_power(self, count) *
                        (1 - aus_heart_clamp(self->out.window[AUS_WINDOW_EXPLAINED], 0, 0.999f));
    const bool is_burst = STATE->power > 0 && power > POWER_GROWTH * STATE->power;
    STATE->power = is_burst ? POWER_GROWTH * STATE->power : power;
    return !aus_heart_is_rough(self->out.window);
}

/* Only samples with their acceleration are usable, unless the wrist is known to be still. */
static void require_motion(component *self)
{
    if (STATE->still_power == 0 && STATE->usable_from < STATE->motion_from) {
        STATE->usable_from = STATE->motion_from;
        STATE->had_gap = true;
    }
}

/* Over a gap in the acceleration, the wrist counts as still while the pulse stays clean. */
static bool analyse_if_still(component *self, unsigned count)
{
    if (ppg_power(self, RECENT_SAMPLES) < STILL_POWER_RATIO * STATE->still_power &&
        analyse(self, count)) {
        return true;
    }
    STATE->still_power = 0;
    require_motion(self);
    return false;
}

/* Whatever comes next may be another wrist, or none. */
static void forget_wrist(component *self)
{
    STATE->is_new_wrist = true;
    STATE->still_power = STATE->power = 0;
}

static bool is_lamp(component *self, unsigned count)
{
    if (!aus_heart_is_pure(self->out.window) || aus_heart_is_racing(self->out.spectra)) {
        return false;
    }
    struct aus_heart_spectrum_scratch *work = &SCRATCH->spectrum;
    aus_heart_trace_read(&STATE->ppg, 0, STATE->ppg.length - count, count, work->channel);
    return aus_heart_symmetry(work->channel, count, work->mixed) > LAMP_SYMMETRY;
}

static enum aus_heart_rate_reason measure_window(component *self)
{
    if (ppg_power(self, RECENT_SAMPLES) < LOST_POWER_RATIO * STATE->power) {
        forget_wrist(self);
        STATE->usable_from = STATE->ppg.length;
    }
    const int64_t usable = STATE->ppg.length - STATE->usable_from;
    const unsigned count = usable < AUS_HEART_WINDOW ? (unsigned)usable : AUS_HEART_WINDOW;
    /* A rate is found again under movement only from a whole window. */
    const bool lost_motion = STATE->motion_from > 0 && STATE->usable_from == STATE->motion_from;
    self->out.window[AUS_WINDOW_SECONDS] = (float)count / AUS_HEART_HZ;
    if (STATE->had_gap) {
        return AUS_HEART_RATE_REASON_GAP;
    }
    if (STATE->flat_ticks == FLAT_TICKS) {
        return AUS_HEART_RATE_REASON_NO_PULSE;
    }
    if (usable < (lost_motion ? AUS_HEART_WINDOW : SHORTEST_WINDOW)) {
        return AUS_HEART_RATE_REASON_SETTLING;
    }
    if (STATE->ppg.length - count < STATE->motion_from) {
        return analyse_if_still(self, count) ? AUS_HEART_RATE_REASON_NONE
                                             : AUS_HEART_RATE_REASON_GAP;
    }
    STATE->still_power = analyse(self, count) && MOTION_CONNECTED ? ppg_power(self, count) : 0;
    if (is_lamp(self, count)) {
        forget_wrist(self);
        return AUS_HEART_RATE_REASON_FLICKER;
    }
    return AUS_HEART_RATE_REASON_NONE;
}

static void pass_window(component *self)
{
    float *window = self->out.window;
    memset(self->out.window, 0, sizeof self->out.window);
    STATE->gap_windows = STATE->had_gap ? STATE->gap_windows + 1 : 0;
    const enum aus_heart_rate_reason reason = measure_window(self);
    window[AUS_WINDOW_REASON] = reason;
    window[AUS_WINDOW_CLIPPED] = STATE->was_clipped;
    window[AUS_WINDOW_NEW_WRIST] =
        STATE->is_new_wrist || STATE->gap_windows == WINDOWS_TO_FORGET_RATE;
    STATE->had_gap = STATE->was_clipped = STATE->is_new_wrist = false;
    give_window(self);
    if (reason == AUS_HEART_RATE_REASON_NONE) {
        give_spectra(self);
    }
}

static void pass_pulse_gap(component *self)
{
    if (aus_heart_trace_add_gap(&STATE->ppg, aus_frames_due(self->run.step, STATE->ppg.rate))) {
        STATE->usable_from = STATE->ppg.length;
        STATE->had_gap = true;
        STATE->flat_ticks = 0;
        STATE->power = 0;
    }
    STATE->wave_from =
        STATE->ppg.length + STATE->ppg.missing * AUS_HEART_HZ / STATE->ppg.rate + GAP_SPREAD;
    if (STATE->gap_ticks < FLAT_TICKS && ++STATE->gap_ticks == FLAT_TICKS) {
        forget_wrist(self);
    }
}

static void take_pulse(component *self, const struct aus_block *pulse)
{
    STATE->gap_ticks = 0;
    const pulse_sample *samples = pulse->samples;
    bool has_changed = false;
    for (unsigned frame = 0; frame < pulse->frames; frame++) {
        float counts[PULSE_CHANNELS];
        for (unsigned channel = 0; channel < PULSE_CHANNELS; channel++) {
            counts[channel] = (float)*samples++;
            STATE->was_clipped |= counts[channel] >= CONSTANT_FULL_SCALE;
        }
        has_changed |= aus_heart_trace_add_ppg(&STATE->ppg, counts);
    }
    if (has_changed) {
        STATE->flat_ticks = 0;
    } else if (STATE->flat_ticks < FLAT_TICKS) {
        STATE->flat_ticks++;
    }
    if (STATE->flat_ticks == FLAT_TICKS) {
        forget_wrist(self);
        STATE->usable_from = STATE->ppg.length;
    }
}

static void take_motion(component *self, const struct aus_block *motion)
{
    struct aus_heart_trace *trace = &STATE->acceleration;
    const motion_sample *axes = motion->samples;
    for (unsigned frame = 0; frame < motion->frames; frame++, axes += 3) {
        const float counts[3] = {(float)axes[0], (float)axes[1], (float)axes[2]};
        aus_heart_trace_add_motion(trace, counts, CONSTANT_COUNTS_PER_G);
    }
    if (motion->gap &&
        aus_heart_trace_add_gap(trace, aus_frames_due(self->run.step, trace->rate))) {
        STATE->motion_from = STATE->ppg.length;
        require_motion(self);
    }
}

static bool step(component *self)
{
    if (self->in.pulse->gap) {
        pass_pulse_gap(self);
    } else {
        take_pulse(self, self->in.pulse);
    }
    if (MOTION_CONNECTED) {
        take_motion(self, self->in.motion);
    }
    pass_wave(self);
    STATE->phase = STATE->phase + 1 < AUS_HEART_HOP_TICKS ? STATE->phase + 1 : 0;
    if (STATE->phase == ANALYSIS_PHASE) {
        pass_window(self);
    }
    return false;
}
