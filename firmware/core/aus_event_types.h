/* Generated from host/protocol. To change it, edit that and run `npm run protocol`. */
/* clang-format off */
/* Public: what a handler gets. A later release may add types, fields and choices. */
#ifndef AUS_EVENT_TYPES_H
#define AUS_EVENT_TYPES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Values that the host sees as null. AUS_NO_NUMBER is NaN, so test for it with isnan. */
#define AUS_NO_NUMBER __builtin_nanf("")
#define AUS_NO_COUNT (-1)

/* A field that holds several numbers. `length` is in bytes. */
struct aus_list {
    const void *bytes;
    size_t length;
};

struct aus_cbor_writer;

struct aus_event_type {
    const char *name;
    /* Private from here on. */
    uint8_t field_count;
    uint16_t size; /* of its struct */
    void (*encode)(struct aus_cbor_writer *writer, const void *fields);
};

struct aus_event {
    const struct aus_event_type *type;
    uint16_t channel;   /* private: stands for the event's name */
    int64_t time_us;    /* sample time */
    const void *fields; /* its type's struct; valid, with its texts and lists, during the call only */
};

struct aus_phrase_event {
    /* What was said */
    const char *text;
    /* How sure the model is, from 0 to 1 */
    float score;
    /* Estimated start of the phrase */
    int64_t begin_us;
    /* Estimated end of the phrase */
    int64_t end_us;
    /* The phrase's mean power (dBFS); or AUS_NO_NUMBER */
    float signal_level;
    /* The background's power (dBFS); or AUS_NO_NUMBER */
    float noise_level;
    /* Signal less noise (dB); or AUS_NO_NUMBER */
    float snr;
    /* How like the user it sounds, from 0 to 1; or AUS_NO_NUMBER */
    float speaker_score;
    /* Who enrolled the phrase; or NULL */
    const char *user;
};

extern const struct aus_event_type aus_phrase_type;

struct aus_listen_begin_event {
    char unused;
};

extern const struct aus_event_type aus_listen_begin_type;

enum aus_listen_end_reason {
    AUS_LISTEN_END_REASON_HEARD = 0,
    AUS_LISTEN_END_REASON_TIMEOUT = 1,
    AUS_LISTEN_END_REASON_STOPPED = 2,
};

struct aus_listen_end_event {
    /* Why listening has ended */
    enum aus_listen_end_reason reason;
};

extern const struct aus_event_type aus_listen_end_type;

struct aus_speech_begin_event {
    /* Where the segment begins, back-off included */
    int64_t begin_us;
};

extern const struct aus_event_type aus_speech_begin_type;

struct aus_speech_end_event {
    /* Where the segment begins, back-off included */
    int64_t begin_us;
    /* Where it ends, hold-over included */
    int64_t end_us;
};

extern const struct aus_event_type aus_speech_end_type;

struct aus_speech_limit_event {
    /* Where the segment begins, back-off included */
    int64_t begin_us;
    /* Where it ends, hold-over included */
    int64_t end_us;
};

extern const struct aus_event_type aus_speech_limit_type;

struct aus_speech_silence_event {
    char unused;
};

extern const struct aus_event_type aus_speech_silence_type;

struct aus_speech_audio_event {
    /* 20 ms from the event's time on, at 16 kHz */
    struct aus_list samples;
    /* Whether it starts a segment */
    bool first;
    /* Whether it ends one */
    bool last;
};

extern const struct aus_event_type aus_speech_audio_type;

struct aus_sample_count_event {
    /* The samples that have been heard */
    int64_t count;
};

extern const struct aus_event_type aus_sample_count_type;

enum aus_enrollment_stage {
    AUS_ENROLLMENT_STAGE_NEXT = 0,
    AUS_ENROLLMENT_STAGE_PASS = 1,
    AUS_ENROLLMENT_STAGE_FAIL = 2,
    AUS_ENROLLMENT_STAGE_ENROLLED = 3,
    AUS_ENROLLMENT_STAGE_PAUSE = 4,
    AUS_ENROLLMENT_STAGE_ADAPT_STARTED = 5,
    AUS_ENROLLMENT_STAGE_PROGRESS = 6,
    AUS_ENROLLMENT_STAGE_ADAPTED = 7,
    AUS_ENROLLMENT_STAGE_RESUME = 8,
    AUS_ENROLLMENT_STAGE_DONE = 9,
    AUS_ENROLLMENT_STAGE_CANCELLED = 10,
};

enum aus_enrollment_reason {
    AUS_ENROLLMENT_REASON_NONE = -1,
    AUS_ENROLLMENT_REASON_TOO_QUIET = 0,
    AUS_ENROLLMENT_REASON_CLIPPED = 1,
    AUS_ENROLLMENT_REASON_NOISY = 2,
    AUS_ENROLLMENT_REASON_TOO_LONG = 3,
    AUS_ENROLLMENT_REASON_UNLIKE = 4,
};

struct aus_enrollment_event {
    /* What has happened */
    enum aus_enrollment_stage stage;
    /* Whose phrase it is */
    const char *user;
    /* The phrase */
    const char *phrase;
    /* The take that is wanted, or was judged, from 1; or AUS_NO_COUNT */
    int64_t take;
    /* How far the adaptation has come; or AUS_NO_COUNT */
    int64_t percent;
    /* Why the take failed; or AUS_ENROLLMENT_REASON_NONE */
    enum aus_enrollment_reason reason;
    /* What to tell the user; or NULL */
    const char *guidance;
    /* What the failed check measured; or AUS_NO_NUMBER */
    float value;
    /* What it allows; or AUS_NO_NUMBER */
    float limit;
};

extern const struct aus_event_type aus_enrollment_type;

struct aus_new_user_event {
    /* The new user's name */
    const char *user;
    /* Their first phrase */
    const char *phrase;
    /* How many users there now are */
    int64_t users;
};

extern const struct aus_event_type aus_new_user_type;

struct aus_intent_event {
    /* Its name in the grammar */
    const char *intent;
    /* Its words */
    const char *text;
    /* The lowest score of its words */
    float score;
    /* Estimated start of its first word */
    int64_t begin_us;
    /* Estimated end of its last word */
    int64_t end_us;
    /* Each word, and when it was said */
    struct aus_list words;
    /* The words in each slot, by its path */
    struct aus_list slots;
};

extern const struct aus_event_type aus_intent_type;

struct aus_slot_event {
    /* The intent that it belongs to */
    const char *intent;
    /* Its path: the names of the slots around it and its own, with dots between */
    const char *slot;
    /* Its words */
    const char *value;
    /* The lowest score of its words */
    float score;
    /* Estimated start of its first word */
    int64_t begin_us;
    /* Estimated end of its last word */
    int64_t end_us;
};

extern const struct aus_event_type aus_slot_type;

enum aus_heart_rate_reason {
    AUS_HEART_RATE_REASON_NONE = -1,
    AUS_HEART_RATE_REASON_SETTLING = 0,
    AUS_HEART_RATE_REASON_NO_PULSE = 1,
    AUS_HEART_RATE_REASON_NOISY = 2,
    AUS_HEART_RATE_REASON_GAP = 3,
};

struct aus_heart_rate_event {
    /* Heart rate, if it can be measured (1/min); or AUS_NO_NUMBER */
    float bpm;
    /* From 0 to 1 */
    float confidence;
    /* Why there is no rate; or AUS_HEART_RATE_REASON_NONE */
    enum aus_heart_rate_reason reason;
};

extern const struct aus_event_type aus_heart_rate_type;

struct aus_beat_event {
    /* Time since the beat before, if that one was seen (ms); or AUS_NO_NUMBER */
    float interval;
};

extern const struct aus_event_type aus_beat_type;

enum aus_hrv_reason {
    AUS_HRV_REASON_NONE = -1,
    AUS_HRV_REASON_FEW_BEATS = 0,
    AUS_HRV_REASON_IRREGULAR = 1,
    AUS_HRV_REASON_MOTION = 2,
};

struct aus_hrv_event {
    /* RMS of the steps between normal intervals (ms); or AUS_NO_NUMBER */
    float rmssd;
    /* Standard deviation of normal intervals (ms); or AUS_NO_NUMBER */
    float sdnn;
    /* Share of those steps that exceed 50 ms (%); or AUS_NO_NUMBER */
    float pnn50;
    /* How many normal intervals there were */
    int64_t intervals;
    /* Share of the intervals that were left out, from 0 to 1 */
    float rejected;
    /* Why there are no figures; or AUS_HRV_REASON_NONE */
    enum aus_hrv_reason reason;
};

extern const struct aus_event_type aus_hrv_type;

enum aus_breathing_reason {
    AUS_BREATHING_REASON_NONE = -1,
    AUS_BREATHING_REASON_FEW_BEATS = 0,
    AUS_BREATHING_REASON_UNCLEAR = 1,
    AUS_BREATHING_REASON_MOTION = 2,
};

struct aus_breathing_event {
    /* Rate of breathing, if it shows (1/min); or AUS_NO_NUMBER */
    float breaths_per_minute;
    /* From 0 to 1 */
    float confidence;
    /* Why there is no rate; or AUS_BREATHING_REASON_NONE */
    enum aus_breathing_reason reason;
};

extern const struct aus_event_type aus_breathing_type;

struct aus_pulse_quality_event {
    /* Share of the PPG's power that is the pulse, from 0 to 1 */
    float quality;
    /* Whether the sensor sees a pulse, or has only just lost it */
    bool worn;
    /* Whether the light reached the top of the sensor's range */
    bool clipped;
};

extern const struct aus_event_type aus_pulse_quality_type;

enum aus_motion_activity {
    AUS_MOTION_ACTIVITY_NONE = -1,
    AUS_MOTION_ACTIVITY_STILL = 0,
    AUS_MOTION_ACTIVITY_WALKING = 1,
    AUS_MOTION_ACTIVITY_RUNNING = 2,
    AUS_MOTION_ACTIVITY_CYCLING = 3,
};

struct aus_motion_event {
    /* RMS of the acceleration without gravity, since the last event (g) */
    float rms;
    /* Steps since the pipeline started */
    int64_t steps;
    /* What the wearer is doing, if it is one of these; or AUS_MOTION_ACTIVITY_NONE */
    enum aus_motion_activity activity;
    /* Steps a minute, on foot (1/min); or AUS_NO_NUMBER */
    float cadence;
};

extern const struct aus_event_type aus_motion_type;

enum aus_measurement_stage {
    AUS_MEASUREMENT_STAGE_STARTED = 0,
    AUS_MEASUREMENT_STAGE_FRAME = 1,
    AUS_MEASUREMENT_STAGE_COMPLETED = 2,
    AUS_MEASUREMENT_STAGE_STOPPED = 3,
    AUS_MEASUREMENT_STAGE_SENSOR_UNAVAILABLE = 4,
};

enum aus_measurement_reason {
    AUS_MEASUREMENT_REASON_NONE = -1,
    AUS_MEASUREMENT_REASON_FEW_BEATS = 0,
    AUS_MEASUREMENT_REASON_IRREGULAR = 1,
    AUS_MEASUREMENT_REASON_MOTION = 2,
};

struct aus_measurement_event {
    /* The value of the setting that started it */
    int64_t run;
    /* The last three end it, with the figures of its whole length */
    enum aus_measurement_stage stage;
    /* Where the figures begin */
    int64_t begin_us;
    /* Mean heart rate (1/min); or AUS_NO_NUMBER */
    float bpm;
    /* How many rates that is the mean of */
    int64_t bpm_samples;
    /* RMS of the steps between normal intervals (ms); or AUS_NO_NUMBER */
    float rmssd;
    /* Standard deviation of normal intervals (ms); or AUS_NO_NUMBER */
    float sdnn;
    /* Share of those steps that exceed 50 ms (%); or AUS_NO_NUMBER */
    float pnn50;
    /* How many normal intervals there were */
    int64_t intervals;
    /* Share of the intervals that were left out, from 0 to 1 */
    float rejected;
    /* Why there are no figures; or AUS_MEASUREMENT_REASON_NONE */
    enum aus_measurement_reason reason;
    /* Mean rate of breathing (1/min); or AUS_NO_NUMBER */
    float breaths_per_minute;
    /* RMS of the acceleration without gravity (g); or AUS_NO_NUMBER */
    float motion_rms;
    /* How many samples of acceleration there were */
    int64_t motion_samples;
};

extern const struct aus_event_type aus_measurement_type;

struct aus_biosignal_event {
    /* The measurement that asked for each beat */
    int64_t run;
    /* The latest heart rate (1/min); or AUS_NO_NUMBER */
    float bpm;
    /* Time since the beat before (ms); or AUS_NO_NUMBER */
    float interval;
    /* The latest acceleration (g); or AUS_NO_NUMBER */
    float x;
    /* The latest acceleration (g); or AUS_NO_NUMBER */
    float y;
    /* The latest acceleration (g); or AUS_NO_NUMBER */
    float z;
};

extern const struct aus_event_type aus_biosignal_type;

enum aus_gap_reason {
    AUS_GAP_REASON_OVERRUN = 0,
    AUS_GAP_REASON_SENSOR = 1,
    AUS_GAP_REASON_LOG_FULL = 2,
    AUS_GAP_REASON_RESET = 3,
    AUS_GAP_REASON_OTHER_BUILD = 4,
    AUS_GAP_REASON_NOT_KEPT = 5,
    AUS_GAP_REASON_INDEX = 6,
};

enum aus_gap_cause {
    AUS_GAP_CAUSE_NONE = -1,
    AUS_GAP_CAUSE_NO_ANSWER = 0,
    AUS_GAP_CAUSE_BUS_STUCK = 1,
    AUS_GAP_CAUSE_BUS_ERROR = 2,
    AUS_GAP_CAUSE_NOT_READY = 3,
    AUS_GAP_CAUSE_WRONG_PART = 4,
    AUS_GAP_CAUSE_NO_SAMPLES = 5,
    AUS_GAP_CAUSE_RED_LED_DARK = 6,
    AUS_GAP_CAUSE_INFRARED_LED_DARK = 7,
    AUS_GAP_CAUSE_GREEN_LED_DARK = 8,
};

struct aus_gap_event {
    /* Why something was lost */
    enum aus_gap_reason reason;
    /* The sensor that lost samples, or the line of a bad index; or NULL */
    const char *source;
    /* How many samples or events, where that can be known; or AUS_NO_COUNT */
    int64_t count;
    /* What was wrong with the sensor; or AUS_GAP_CAUSE_NONE */
    enum aus_gap_cause cause;
};

extern const struct aus_event_type aus_gap_type;

enum aus_reboot_cause {
    AUS_REBOOT_CAUSE_POWER = 0,
    AUS_REBOOT_CAUSE_PIN = 1,
    AUS_REBOOT_CAUSE_WATCHDOG = 2,
    AUS_REBOOT_CAUSE_SOFTWARE = 3,
    AUS_REBOOT_CAUSE_FAULT = 4,
    AUS_REBOOT_CAUSE_RESTART = 5,
    AUS_REBOOT_CAUSE_FEED = 6,
};

struct aus_reboot_event {
    /* Why the pipeline started afresh */
    enum aus_reboot_cause cause;
    /* The id of the build that started */
    const char *build;
    /* The instruction that caused a hard fault; or AUS_NO_COUNT */
    int64_t address;
};

extern const struct aus_event_type aus_reboot_type;

struct aus_low_battery_event {
    /* The battery's voltage (V) */
    float volts;
};

extern const struct aus_event_type aus_low_battery_type;

#endif
