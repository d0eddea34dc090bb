/* Generated from host/protocol. To change it, edit that and run `npm run protocol`. */
/* clang-format off */
#include "aus_events.h"

#include "aus_cbor.h"

static void encode_phrase(struct aus_cbor_writer *writer, const void *fields)
{
    const struct aus_phrase_event *event = fields;
    aus_cbor_text_or_null(writer, event->text);
    aus_cbor_float_or_null(writer, event->score);
    aus_cbor_int(writer, event->begin_us);
    aus_cbor_int(writer, event->end_us);
    aus_cbor_float_or_null(writer, event->signal_level);
    aus_cbor_float_or_null(writer, event->noise_level);
    aus_cbor_float_or_null(writer, event->snr);
    aus_cbor_float_or_null(writer, event->speaker_score);
    aus_cbor_text_or_null(writer, event->user);
}

const struct aus_event_type aus_phrase_type = {
    "phrase", 9, sizeof(struct aus_phrase_event), encode_phrase};

static void encode_listen_begin(struct aus_cbor_writer *writer, const void *fields)
{
    (void)writer, (void)fields;
}

const struct aus_event_type aus_listen_begin_type = {
    "listen-begin", 0, sizeof(struct aus_listen_begin_event), encode_listen_begin};

static void encode_listen_end(struct aus_cbor_writer *writer, const void *fields)
{
    const struct aus_listen_end_event *event = fields;
    aus_cbor_int(writer, event->reason);
}

const struct aus_event_type aus_listen_end_type = {
    "listen-end", 1, sizeof(struct aus_listen_end_event), encode_listen_end};

static void encode_speech_begin(struct aus_cbor_writer *writer, const void *fields)
{
    const struct aus_speech_begin_event *event = fields;
    aus_cbor_int(writer, event->begin_us);
}

const struct aus_event_type aus_speech_begin_type = {
    "speech-begin", 1, sizeof(struct aus_speech_begin_event), encode_speech_begin};

static void encode_speech_end(struct aus_cbor_writer *writer, const void *fields)
{
    const struct aus_speech_end_event *event = fields;
    aus_cbor_int(writer, event->begin_us);
    aus_cbor_int(writer, event->end_us);
}

const struct aus_event_type aus_speech_end_type = {
    "speech-end", 2, sizeof(struct aus_speech_end_event), encode_speech_end};

static void encode_speech_limit(struct aus_cbor_writer *writer, const void *fields)
{
    const struct aus_speech_limit_event *event = fields;
    aus_cbor_int(writer, event->begin_us);
    aus_cbor_int(writer, event->end_us);
}

const struct aus_event_type aus_speech_limit_type = {
    "speech-limit", 2, sizeof(struct aus_speech_limit_event), encode_speech_limit};

static void encode_speech_silence(struct aus_cbor_writer *writer, const void *fields)
{
    (void)writer, (void)fields;
}

const struct aus_event_type aus_speech_silence_type = {
    "speech-silence", 0, sizeof(struct aus_speech_silence_event), encode_speech_silence};

static void encode_speech_audio(struct aus_cbor_writer *writer, const void *fields)
{
    const struct aus_speech_audio_event *event = fields;
    aus_cbor_bytes(writer, event->samples.bytes, event->samples.length);
    aus_cbor_bool(writer, event->first);
    aus_cbor_bool(writer, event->last);
}

const struct aus_event_type aus_speech_audio_type = {
    "speech-audio", 3, sizeof(struct aus_speech_audio_event), encode_speech_audio};

static void encode_sample_count(struct aus_cbor_writer *writer, const void *fields)
{
    const struct aus_sample_count_event *event = fields;
    aus_cbor_int(writer, event->count);
}

const struct aus_event_type aus_sample_count_type = {
    "sample-count", 1, sizeof(struct aus_sample_count_event), encode_sample_count};

static void encode_enrollment(struct aus_cbor_writer *writer, const void *fields)
{
    const struct aus_enrollment_event *event = fields;
    aus_cbor_int(writer, event->stage);
    aus_cbor_text_or_null(writer, event->user);
    aus_cbor_text_or_null(writer, event->phrase);
    aus_cbor_count_or_null(writer, event->take);
    aus_cbor_count_or_null(writer, event->percent);
    aus_cbor_count_or_null(writer, event->reason);
    aus_cbor_text_or_null(writer, event->guidance);
    aus_cbor_float_or_null(writer, event->value);
    aus_cbor_float_or_null(writer, event->limit);
}

const struct aus_event_type aus_enrollment_type = {
    "enrollment", 9, sizeof(struct aus_enrollment_event), encode_enrollment};

static void encode_new_user(struct aus_cbor_writer *writer, const void *fields)
{
    const struct aus_new_user_event *event = fields;
    aus_cbor_text_or_null(writer, event->user);
    aus_cbor_text_or_null(writer, event->phrase);
    aus_cbor_int(writer, event->users);
}

const struct aus_event_type aus_new_user_type = {
    "new-user", 3, sizeof(struct aus_new_user_event), encode_new_user};

static void encode_intent(struct aus_cbor_writer *writer, const void *fields)
{
    const struct aus_intent_event *event = fields;
    aus_cbor_text_or_null(writer, event->intent);
    aus_cbor_text_or_null(writer, event->text);
    aus_cbor_float_or_null(writer, event->score);
    aus_cbor_int(writer, event->begin_us);
    aus_cbor_int(writer, event->end_us);
    aus_cbor_bytes(writer, event->words.bytes, event->words.length);
    aus_cbor_bytes(writer, event->slots.bytes, event->slots.length);
}

const struct aus_event_type aus_intent_type = {
    "intent", 7, sizeof(struct aus_intent_event), encode_intent};

static void encode_slot(struct aus_cbor_writer *writer, const void *fields)
{
    const struct aus_slot_event *event = fields;
    aus_cbor_text_or_null(writer, event->intent);
    aus_cbor_text_or_null(writer, event->slot);
    aus_cbor_text_or_null(writer, event->value);
    aus_cbor_float_or_null(writer, event->score);
    aus_cbor_int(writer, event->begin_us);
    aus_cbor_int(writer, event->end_us);
}

const struct aus_event_type aus_slot_type = {
    "slot", 6, sizeof(struct aus_slot_event), encode_slot};

static void encode_heart_rate(struct aus_cbor_writer *writer, const void *fields)
{
    const struct aus_heart_rate_event *event = fields;
    aus_cbor_float_or_null(writer, event->bpm);
    aus_cbor_float_or_null(writer, event->confidence);
    aus_cbor_count_or_null(writer, event->reason);
}

const struct aus_event_type aus_heart_rate_type = {
    "heart-rate", 3, sizeof(struct aus_heart_rate_event), encode_heart_rate};

static void encode_beat(struct aus_cbor_writer *writer, const void *fields)
{
    const struct aus_beat_event *event = fields;
    aus_cbor_float_or_null(writer, event->interval);
}

const struct aus_event_type aus_beat_type = {
    "beat", 1, sizeof(struct aus_beat_event), encode_beat};

static void encode_hrv(struct aus_cbor_writer *writer, const void *fields)
{
    const struct aus_hrv_event *event = fields;
    aus_cbor_float_or_null(writer, event->rmssd);
    aus_cbor_float_or_null(writer, event->sdnn);
    aus_cbor_float_or_null(writer, event->pnn50);
    aus_cbor_int(writer, event->intervals);
    aus_cbor_float_or_null(writer, event->rejected);
    aus_cbor_count_or_null(writer, event->reason);
}

const struct aus_event_type aus_hrv_type = {
    "hrv", 6, sizeof(struct aus_hrv_event), encode_hrv};

static void encode_breathing(struct aus_cbor_writer *writer, const void *fields)
{
    const struct aus_breathing_event *event = fields;
    aus_cbor_float_or_null(writer, event->breaths_per_minute);
    aus_cbor_float_or_null(writer, event->confidence);
    aus_cbor_count_or_null(writer, event->reason);
}

const struct aus_event_type aus_breathing_type = {
    "breathing", 3, sizeof(struct aus_breathing_event), encode_breathing};

static void encode_pulse_quality(struct aus_cbor_writer *writer, const void *fields)
{
    const struct aus_pulse_quality_event *event = fields;
    aus_cbor_float_or_null(writer, event->quality);
    aus_cbor_bool(writer, event->worn);
    aus_cbor_bool(writer, event->clipped);
}

const struct aus_event_type aus_pulse_quality_type = {
    "pulse-quality", 3, sizeof(struct aus_pulse_quality_event), encode_pulse_quality};

static void encode_motion(struct aus_cbor_writer *writer, const void *fields)
{
    const struct aus_motion_event *event = fields;
    aus_cbor_float_or_null(writer, event->rms);
    aus_cbor_int(writer, event->steps);
    aus_cbor_count_or_null(writer, event->activity);
    aus_cbor_float_or_null(writer, event->cadence);
}

const struct aus_event_type aus_motion_type = {
    "motion", 4, sizeof(struct aus_motion_event), encode_motion};

static void encode_measurement(struct aus_cbor_writer *writer, const void *fields)
{
    const struct aus_measurement_event *event = fields;
    aus_cbor_int(writer, event->run);
    aus_cbor_int(writer, event->stage);
    aus_cbor_int(writer, event->begin_us);
    aus_cbor_float_or_null(writer, event->bpm);
    aus_cbor_int(writer, event->bpm_samples);
    aus_cbor_float_or_null(writer, event->rmssd);
    aus_cbor_float_or_null(writer, event->sdnn);
    aus_cbor_float_or_null(writer, event->pnn50);
    aus_cbor_int(writer, event->intervals);
    aus_cbor_float_or_null(writer, event->rejected);
    aus_cbor_count_or_null(writer, event->reason);
    aus_cbor_float_or_null(writer, event->breaths_per_minute);
    aus_cbor_float_or_null(writer, event->motion_rms);
    aus_cbor_int(writer, event->motion_samples);
}

const struct aus_event_type aus_measurement_type = {
    "measurement", 14, sizeof(struct aus_measurement_event), encode_measurement};

static void encode_biosignal(struct aus_cbor_writer *writer, const void *fields)
{
    const struct aus_biosignal_event *event = fields;
    aus_cbor_int(writer, event->run);
    aus_cbor_float_or_null(writer, event->bpm);
    aus_cbor_float_or_null(writer, event->interval);
    aus_cbor_float_or_null(writer, event->x);
    aus_cbor_float_or_null(writer, event->y);
    aus_cbor_float_or_null(writer, event->z);
}

const struct aus_event_type aus_biosignal_type = {
    "biosignal", 6, sizeof(struct aus_biosignal_event), encode_biosignal};

static void encode_gap(struct aus_cbor_writer *writer, const void *fields)
{
    const struct aus_gap_event *event = fields;
    aus_cbor_int(writer, event->reason);
    aus_cbor_text_or_null(writer, event->source);
    aus_cbor_count_or_null(writer, event->count);
    aus_cbor_count_or_null(writer, event->cause);
}

const struct aus_event_type aus_gap_type = {
    "gap", 4, sizeof(struct aus_gap_event), encode_gap};

static void encode_reboot(struct aus_cbor_writer *writer, const void *fields)
{
    const struct aus_reboot_event *event = fields;
    aus_cbor_int(writer, event->cause);
    aus_cbor_text_or_null(writer, event->build);
    aus_cbor_count_or_null(writer, event->address);
}

const struct aus_event_type aus_reboot_type = {
    "reboot", 3, sizeof(struct aus_reboot_event), encode_reboot};

static void encode_low_battery(struct aus_cbor_writer *writer, const void *fields)
{
    const struct aus_low_battery_event *event = fields;
    aus_cbor_float_or_null(writer, event->volts);
}

const struct aus_event_type aus_low_battery_type = {
    "low-battery", 1, sizeof(struct aus_low_battery_event), encode_low_battery};
