/* Generated from host/protocol. To change it, edit that and run `npm run protocol`. */
/* clang-format off */
/* How components emit each type of event. */
#ifndef AUS_EVENTS_H
#define AUS_EVENTS_H

#include "aus_component.h"

static inline void aus_emit_phrase(const struct aus_step *step, unsigned output,
                                   int64_t time_us, const struct aus_phrase_event *event)
{
    aus_emit(step, output, &aus_phrase_type, time_us, event);
}

static inline void aus_emit_listen_begin(const struct aus_step *step, unsigned output,
                                         int64_t time_us, const struct aus_listen_begin_event *event)
{
    aus_emit(step, output, &aus_listen_begin_type, time_us, event);
}

static inline void aus_emit_listen_end(const struct aus_step *step, unsigned output,
                                       int64_t time_us, const struct aus_listen_end_event *event)
{
    aus_emit(step, output, &aus_listen_end_type, time_us, event);
}

static inline void aus_emit_speech_begin(const struct aus_step *step, unsigned output,
                                         int64_t time_us, const struct aus_speech_begin_event *event)
{
    aus_emit(step, output, &aus_speech_begin_type, time_us, event);
}

static inline void aus_emit_speech_end(const struct aus_step *step, unsigned output,
                                       int64_t time_us, const struct aus_speech_end_event *event)
{
    aus_emit(step, output, &aus_speech_end_type, time_us, event);
}

static inline void aus_emit_speech_limit(const struct aus_step *step, unsigned output,
                                         int64_t time_us, const struct aus_speech_limit_event *event)
{
    aus_emit(step, output, &aus_speech_limit_type, time_us, event);
}

static inline void aus_emit_speech_silence(const struct aus_step *step, unsigned output,
                                           int64_t time_us, const struct aus_speech_silence_event *event)
{
    aus_emit(step, output, &aus_speech_silence_type, time_us, event);
}

static inline void aus_emit_speech_audio(const struct aus_step *step, unsigned output,
                                         int64_t time_us, const struct aus_speech_audio_event *event)
{
    aus_emit(step, output, &aus_speech_audio_type, time_us, event);
}

static inline void aus_emit_sample_count(const struct aus_step *step, unsigned output,
                                         int64_t time_us, const struct aus_sample_count_event *event)
{
    aus_emit(step, output, &aus_sample_count_type, time_us, event);
}

static inline void aus_emit_enrollment(const struct aus_step *step, unsigned output,
                                       int64_t time_us, const struct aus_enrollment_event *event)
{
    aus_emit(step, output, &aus_enrollment_type, time_us, event);
}

static inline void aus_emit_new_user(const struct aus_step *step, unsigned output,
                                     int64_t time_us, const struct aus_new_user_event *event)
{
    aus_emit(step, output, &aus_new_user_type, time_us, event);
}

static inline void aus_emit_intent(const struct aus_step *step, unsigned output,
                                   int64_t time_us, const struct aus_intent_event *event)
{
    aus_emit(step, output, &aus_intent_type, time_us, event);
}

static inline void aus_emit_slot(const struct aus_step *step, unsigned output,
                                 int64_t time_us, const struct aus_slot_event *event)
{
    aus_emit(step, output, &aus_slot_type, time_us, event);
}

static inline void aus_emit_heart_rate(const struct aus_step *step, unsigned output,
                                       int64_t time_us, const struct aus_heart_rate_event *event)
{
    aus_emit(step, output, &aus_heart_rate_type, time_us, event);
}

static inline void aus_emit_beat(const struct aus_step *step, unsigned output,
                                 int64_t time_us, const struct aus_beat_event *event)
{
    aus_emit(step, output, &aus_beat_type, time_us, event);
}

static inline void aus_emit_hrv(const struct aus_step *step, unsigned output,
                                int64_t time_us, const struct aus_hrv_event *event)
{
    aus_emit(step, output, &aus_hrv_type, time_us, event);
}

static inline void aus_emit_breathing(const struct aus_step *step, unsigned output,
                                      int64_t time_us, const struct aus_breathing_event *event)
{
    aus_emit(step, output, &aus_breathing_type, time_us, event);
}

static inline void aus_emit_pulse_quality(const struct aus_step *step, unsigned output,
                                          int64_t time_us, const struct aus_pulse_quality_event *event)
{
    aus_emit(step, output, &aus_pulse_quality_type, time_us, event);
}

static inline void aus_emit_motion(const struct aus_step *step, unsigned output,
                                   int64_t time_us, const struct aus_motion_event *event)
{
    aus_emit(step, output, &aus_motion_type, time_us, event);
}

static inline void aus_emit_measurement(const struct aus_step *step, unsigned output,
                                        int64_t time_us, const struct aus_measurement_event *event)
{
    aus_emit(step, output, &aus_measurement_type, time_us, event);
}

static inline void aus_emit_biosignal(const struct aus_step *step, unsigned output,
                                      int64_t time_us, const struct aus_biosignal_event *event)
{
    aus_emit(step, output, &aus_biosignal_type, time_us, event);
}

static inline void aus_emit_gap(const struct aus_step *step, unsigned output,
                                int64_t time_us, const struct aus_gap_event *event)
{
    aus_emit(step, output, &aus_gap_type, time_us, event);
}

static inline void aus_emit_reboot(const struct aus_step *step, unsigned output,
                                   int64_t time_us, const struct aus_reboot_event *event)
{
    aus_emit(step, output, &aus_reboot_type, time_us, event);
}

static inline void aus_emit_low_battery(const struct aus_step *step, unsigned output,
                                        int64_t time_us, const struct aus_low_battery_event *event)
{
    aus_emit(step, output, &aus_low_battery_type, time_us, event);
}

static inline const char *aus_gap_reason_name(enum aus_gap_reason choice)
{
    static const char *const names[] = {
        "overrun",
        "sensor",
        "log-full",
        "reset",
        "other-build",
        "not-kept",
        "index",
    };
    return names[choice];
}

static inline const char *aus_gap_cause_name(enum aus_gap_cause choice)
{
    static const char *const names[] = {
        "no-answer",
        "bus-stuck",
        "bus-error",
        "not-ready",
        "wrong-part",
        "no-samples",
        "red-led-dark",
        "infrared-led-dark",
        "green-led-dark",
    };
    return names[choice];
}

static inline const char *aus_reboot_cause_name(enum aus_reboot_cause choice)
{
    static const char *const names[] = {
        "power",
        "pin",
        "watchdog",
        "software",
        "fault",
        "restart",
        "feed",
    };
    return names[choice];
}

#endif
