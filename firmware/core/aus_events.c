/* Generated from host/protocol. To change it, edit that and run `npm run protocol`. */
/* clang-format off */
#include "aus_events.h"

const struct aus_event_type aus_phrase_type = {"phrase", 9, sizeof(struct aus_phrase_event), "sfiiffffs"};
const struct aus_event_type aus_listen_begin_type = {"listen-begin", 0, sizeof(struct aus_listen_begin_event), ""};
const struct aus_event_type aus_listen_end_type = {"listen-end", 1, sizeof(struct aus_listen_end_event), "e"};
const struct aus_event_type aus_speech_begin_type = {"speech-begin", 1, sizeof(struct aus_speech_begin_event), "i"};
const struct aus_event_type aus_speech_end_type = {"speech-end", 2, sizeof(struct aus_speech_end_event), "ii"};
const struct aus_event_type aus_speech_limit_type = {"speech-limit", 2, sizeof(struct aus_speech_limit_event), "ii"};
const struct aus_event_type aus_speech_silence_type = {"speech-silence", 0, sizeof(struct aus_speech_silence_event), ""};
const struct aus_event_type aus_speech_audio_type = {"speech-audio", 3, sizeof(struct aus_speech_audio_event), "ybb"};
const struct aus_event_type aus_sample_count_type = {"sample-count", 1, sizeof(struct aus_sample_count_event), "i"};
const struct aus_event_type aus_enrollment_type = {"enrollment", 9, sizeof(struct aus_enrollment_event), "essnnesff"};
const struct aus_event_type aus_new_user_type = {"new-user", 3, sizeof(struct aus_new_user_event), "ssi"};
const struct aus_event_type aus_intent_type = {"intent", 7, sizeof(struct aus_intent_event), "ssfiiyy"};
const struct aus_event_type aus_slot_type = {"slot", 6, sizeof(struct aus_slot_event), "sssfii"};
const struct aus_event_type aus_heart_rate_type = {"heart-rate", 3, sizeof(struct aus_heart_rate_event), "ffe"};
const struct aus_event_type aus_beat_type = {"beat", 1, sizeof(struct aus_beat_event), "f"};
const struct aus_event_type aus_hrv_type = {"hrv", 6, sizeof(struct aus_hrv_event), "fffife"};
const struct aus_event_type aus_breathing_type = {"breathing", 3, sizeof(struct aus_breathing_event), "ffe"};
const struct aus_event_type aus_pulse_quality_type = {"pulse-quality", 3, sizeof(struct aus_pulse_quality_event), "fbb"};
const struct aus_event_type aus_motion_type = {"motion", 4, sizeof(struct aus_motion_event), "fief"};
const struct aus_event_type aus_measurement_type = {"measurement", 14, sizeof(struct aus_measurement_event), "ieififffifeffi"};
const struct aus_event_type aus_biosignal_type = {"biosignal", 6, sizeof(struct aus_biosignal_event), "ifffff"};
const struct aus_event_type aus_oxygen_type = {"oxygen", 4, sizeof(struct aus_oxygen_event), "fffe"};
const struct aus_event_type aus_bus_request_type = {"bus-request", 2, sizeof(struct aus_bus_request_event), "yn"};
const struct aus_event_type aus_bus_reply_type = {"bus-reply", 2, sizeof(struct aus_bus_reply_event), "ye"};
const struct aus_event_type aus_gap_type = {"gap", 4, sizeof(struct aus_gap_event), "esne"};
const struct aus_event_type aus_reboot_type = {"reboot", 3, sizeof(struct aus_reboot_event), "esn"};
const struct aus_event_type aus_low_battery_type = {"low-battery", 1, sizeof(struct aus_low_battery_event), "f"};
