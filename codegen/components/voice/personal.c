/*
 * Spots phrases that users have enrolled. A model turns the audio into speech sounds, against which
 * each phrase is matched all the time. A good match is then lined up again to compare the voices.
 */
#include "aus_enroller.h"
#include "aus_listen_window.h"
#include "aus_spotter.h"
#include "aus_voiceprint.h"

/* A match is judged when it has not improved for this many steps. */
#define SETTLING_STEPS 5
/*
 * A distance is judged against the enrollment's own spread plus a base. A spread counts only within
 * limits: takes in noise would accept anything, and copies of one take nothing.
 */
#define SOUND_BASE 20.0f
#define MOST_SOUND_SPREAD 30.0f
#define TIMBRE_BASE 10.0f
#define LEAST_TIMBRE_SPREAD 30.0f
#define MOST_TIMBRE_SPREAD 120.0f
/* Voiceprints alone never make a speaker certain. */
#define VOICE_BASE 0.2f
/* A longer phrase gives its voiceprint an even choice of this many steps, which bounds the work. */
#define VOICEPRINT_STEPS 16
/* The ratios that score a half. */
#define PHRASE_RATIO 1.81f
#define SPEAKER_RATIO 1.145f
/* A match is lined up if it would pass with a timbre this near. */
#define NEAREST_TIMBRE 0.6f
/* Both scores must be above this for a detection to be learnt from. */
#define CONFIDENT 0.65f
/* A new detection never counts for less than one part in this many. */
#define LONGEST_MEMORY 8
/* Flash wears, so later adaptations are stored only this often. */
#define ADAPTATIONS_IN_SAVE 16
#define FULL_SCALE 31000

struct verdict {
    unsigned slot;
    float score, speaker_score;
    struct aus_utterance utterance;
    uint8_t ages[AUS_MAX_ENROLLMENT_STEPS]; /* of what was heard, for each of the phrase's steps */
};

/* The search for one slot's phrase. */
struct search {
    struct aus_match match;
    uint8_t steps; /* heard since the restart, as far as the ring holds them */
    uint16_t best; /* the least cost above the threshold so far, or AUS_NO_MATCH */
};

struct state {
    struct aus_model_input input;
    struct aus_listen_window window;
    struct aus_loudness loudness;
    struct aus_speech_history history;
    struct search searches[CONSTANT_SLOTS];
    struct aus_enroller enroller;
    uint16_t clipped;      /* samples since the last step */
    uint8_t settled_steps; /* since a match last improved */
    bool is_awake;
    float peak_score;     /* for the gauge; -1 if the model has been idle since the last reading */
    int64_t spotted_us;   /* when an enrolled phrase was last spotted */
    int64_t overheard_us; /* when the general model last spotted `overheard` */
    char overheard[AUS_MAX_PHRASE_BYTES + 1];
    uint32_t input_memory[AUS_MODEL_INPUT_WORDS(CONSTANT_TICKS_PER_FRAME, CONSTANT_RING_FRAMES)];
};

struct scratch {
    union {
        uint8_t alignment[AUS_ALIGN_SCRATCH_BYTES];
        struct aus_voiceprint enrolled_and_heard[2];
    };
};

static void start(component *self)
{
    aus_listen_window_start(&STATE->window, EVENT_LISTEN_BEGIN, EVENT_LISTEN_END,
                            CONSTANT_AFTER_PHRASE);
    aus_model_input_start(&STATE->input, &input_config, self->model_state, STATE->input_memory);
    STATE->enroller.enrollment_output = EVENT_ENROLLMENT;
    STATE->enroller.new_user_output = EVENT_NEW_USER;
    STATE->history.model = &sounds_model;
    STATE->peak_score = -1;
    memset(STATE->history.levels, INT8_MIN, sizeof STATE->history.levels);
}

static void restart_searches(component *self, unsigned slots)
{
    for (unsigned slot = 0; slots != 0 && slot < CONSTANT_SLOTS; slot++) {
        if (slots >> slot & 1) {
            aus_match_reset(&STATE->searches[slot].match);
            STATE->searches[slot].steps = 0;
            STATE->searches[slot].best = AUS_NO_MATCH;
        }
    }
}

static struct aus_phrase_steps steps_of(const struct aus_enrollment *record)
{
    return (struct aus_phrase_steps){record->steps, record->step_count};
}

static float within(uint16_t sixteenths, float least, float most)
{
    const float value = (float)sixteenths / 16;
    return value < least ? least : value < most ? value : most;
}

static float usual_sound(const struct aus_enrollment *record)
{
    return SOUND_BASE + within(record->sound_spread, 0, MOST_SOUND_SPREAD);
}

static float usual_timbre(const struct aus_enrollment *record)
{
    return TIMBRE_BASE + within(record->timbre_spread, LEAST_TIMBRE_SPREAD, MOST_TIMBRE_SPREAD);
}

static float score_of(float excess)
{
    return 1 / (1 + excess * excess);
}

static float voice_distance(component *self, const struct verdict *verdict, int peak)
{
    const struct aus_enrollment *record = &self->run.step->enrollments->slots[verdict->slot];
    struct aus_voiceprint *prints =
        memset(SCRATCH->enrolled_and_heard, 0, sizeof SCRATCH->enrolled_and_heard);
    const unsigned count =
        record->step_count < VOICEPRINT_STEPS ? record->step_count : VOICEPRINT_STEPS;
    for (unsigned chosen = 0; chosen < count; chosen++) {
        const unsigned at = (2 * chosen + 1) * record->step_count / (2 * count);
        struct aus_enrolled_step now;
        aus_speech_history_step(&STATE->history, verdict->ages[at], peak, &now);
        aus_voiceprint_add(&prints[0], &record->steps[at]);
        aus_voiceprint_add(&prints[1], &now);
    }
    return aus_voiceprint_distance(&prints[0], &prints[1]);
}

/* The speaker's score stays 0 unless the phrase's score passes. */
static struct verdict judge(component *self, unsigned slot)
{
    const struct aus_speech_history *history = &STATE->history;
    const struct aus_enrollment *record = &self->run.step->enrollments->slots[slot];
    const unsigned longest = 2u * record->step_count + SETTLING_STEPS;
    const unsigned count =
        STATE->searches[slot].steps < longest ? STATE->searches[slot].steps : longest;
    const struct aus_sound_run run = {(const int8_t *)history->sounds,
                                      AUS_SOUNDS,
                                      AUS_HISTORY_STEPS,
                                      aus_speech_history_place(history, count - 1),
                                      count,
                                      count > SETTLING_STEPS ? count - SETTLING_STEPS - 1 : 0};
    struct verdict verdict = {.slot = slot};
    const unsigned cost = aus_match_align(steps_of(record), run, verdict.ages, SCRATCH->alignment);
    if (cost == AUS_NO_MATCH) {
        return verdict;
    }
    for (unsigned at = 0; at < record->step_count; at++) {
        verdict.ages[at] = (uint8_t)(count - 1 - verdict.ages[at]);
    }
    verdict.utterance =
        (struct aus_utterance){verdict.ages[0], verdict.ages[record->step_count - 1]};

    const int peak = aus_speech_history_peak(history, verdict.utterance);
    float distances = 0, roots = 0, timbre = 0;
    for (unsigned at = 0; at < record->step_count; at++) {
        struct aus_enrolled_step now;
        aus_speech_history_step(history, verdict.ages[at], peak, &now);
        const float distance = (float)aus_sound_distance(record->steps[at].sounds, now.sounds);
        distances += distance / record->step_count;
        roots += sqrtf(distance) / record->step_count;
        timbre += (float)aus_timbre_distance(history->model, record->steps[at].timbre, now.timbre) /
                  record->step_count;
    }
    /* By a mean of roots, a few steps that noise has spoilt count for less. The cost of warping
     * stays. */
    const float warping = (float)cost > distances ? (float)cost - distances : 0;
    const float sound = (roots * roots + warping) / usual_sound(record);
    timbre /= usual_timbre(record);
    /* The timbre tells one speaker's similar words apart. */
    verdict.score = score_of(sound * sqrtf(timbre) / PHRASE_RATIO);
    if (verdict.score > self->live.threshold) {
        const float voice = VOICE_BASE + voice_distance(self, &verdict, peak);
        verdict.speaker_score = score_of(voice * timbre * sqrtf(sqrtf(sound)) / SPEAKER_RATIO);
    }
    return verdict;
}

static void describe(component *self, struct aus_utterance utterance,
                     struct aus_phrase_event *phrase)
{
    const unsigned behind =
        aus_model_input_lag(&STATE->input) + AUS_STEP_TICKS * STATE->history.model->delay_steps;
    const unsigned first = behind + AUS_STEP_TICKS * (utterance.oldest + 1) - 1;
    const unsigned last = behind + AUS_STEP_TICKS * utterance.youngest;
    const struct aus_span_of_frames span = {first < UINT8_MAX ? (uint8_t)first : UINT8_MAX,
                                            last < UINT8_MAX ? (uint8_t)last : UINT8_MAX};
    aus_loudness_describe(&STATE->loudness, span, tick_end_us(self), phrase);
}

static void adapt(component *self, const struct verdict *verdict)
{
    struct aus_enrollments *enrollments = self->run.step->enrollments;
    struct aus_enrollment *record = &enrollments->slots[verdict->slot];
    aus_enroller_tell(&STATE->enroller, self->run.step, &record->names,
                      AUS_ENROLLMENT_STAGE_ADAPT_STARTED);
    const uint32_t count = ++record->adaptations;
    const int parts =
        count < LONGEST_MEMORY - AUS_MIN_TAKES ? AUS_MIN_TAKES + (int)count : LONGEST_MEMORY;
    const int peak = aus_speech_history_peak(&STATE->history, verdict->utterance);
    for (unsigned at = 0; at < record->step_count; at++) {
        struct aus_enrolled_step now, *mean = &record->steps[at];
        int32_t sounds[AUS_SOUNDS];
        aus_speech_history_step(&STATE->history, verdict->ages[at], peak, &now);
        for (unsigned part = 0; part < AUS_SOUNDS; part++) {
            const int timbre =
                (parts - 1) * mean->timbre[part] + now.timbre[part] - parts * INT8_MIN;
            mean->timbre[part] = (int8_t)((timbre + parts / 2) / parts + INT8_MIN);
            sounds[part] = (parts - 1) * mean->sounds[part] + now.sounds[part];
        }
        aus_sound_normalise(sounds, mean->sounds);
    }
    enrollments->revision++;
    if ((count & (count - 1)) == 0 || count % ADAPTATIONS_IN_SAVE == 0) {
        aus_enrollments_changed(enrollments, verdict->slot);
    }
    aus_enroller_tell(&STATE->enroller, self->run.step, &record->names,
                      AUS_ENROLLMENT_STAGE_ADAPTED);
}

static void report(component *self, const struct verdict *verdict)
{
    const struct aus_enrollment *record = &self->run.step->enrollments->slots[verdict->slot];
    struct aus_phrase_event phrase = {
        .text = record->names.phrase,
        .score = verdict->score,
        .speaker_score = verdict->speaker_score,
        .user = record->names.user,
    };
    describe(self, verdict->utterance, &phrase);
    STATE->spotted_us = tick_end_us(self);
    emit_phrases(self, &phrase, 0);
    aus_listen_window_on_phrase(&STATE->window, self->run.step);
    if (self->live.adapt && verdict->score > CONFIDENT && verdict->speaker_score > CONFIDENT) {
        adapt(self, verdict);
    }
}

/* Of the slots that have a match, reports the best that passes both thresholds. */
static void decide(component *self)
{
    struct verdict best = {0};
    for (unsigned slot = 0; slot < CONSTANT_SLOTS; slot++) {
        if (STATE->searches[slot].best == AUS_NO_MATCH) {
            continue;
        }
        STATE->searches[slot].best = AUS_NO_MATCH;
        const struct verdict verdict = judge(self, slot);
        STATE->peak_score = verdict.score > STATE->peak_score ? verdict.score : STATE->peak_score;
        if (verdict.score > self->live.threshold &&
            verdict.speaker_score > self->live.speaker_threshold &&
            verdict.score * verdict.speaker_score > best.score * best.speaker_score) {
            best = verdict;
        }
    }
    if (best.score > 0) {
        restart_searches(self, UINT8_MAX);
        report(self, &best);
    }
}

static void search(component *self)
{
    const struct aus_speech_history *history = &STATE->history;
    STATE->peak_score = STATE->peak_score > 0 ? STATE->peak_score : 0;
    STATE->settled_steps += STATE->settled_steps < UINT8_MAX;
    /* The ratio of sounds at which the phrase's score would equal the threshold. At 0 it is
     * infinite. */
    const float most_ratio = PHRASE_RATIO * sqrtf((1 / self->live.threshold - 1) / NEAREST_TIMBRE);
    for (unsigned slot = 0; slot < CONSTANT_SLOTS; slot++) {
        const struct aus_enrollment *record = &self->run.step->enrollments->slots[slot];
        struct search *own = &STATE->searches[slot];
        const unsigned cost =
            aus_match_step(&own->match, steps_of(record), history->sounds[history->newest],
                           most_ratio * usual_sound(record));
        own->steps += own->steps + history->model->delay_steps < AUS_HISTORY_STEPS;
        if (cost < own->best) {
            own->best = (uint16_t)cost;
            STATE->settled_steps = 0;
        }
    }
    if (STATE->settled_steps == SETTLING_STEPS) {
        decide(self);
    }
}

static void use_utterance(component *self, struct aus_utterance utterance)
{
    struct aus_phrase_event phrase;
    describe(self, utterance, &phrase);
    const struct aus_offer offer = {utterance, phrase.signal_level, phrase.snr};
    if (aus_enroller_is_busy(&STATE->enroller)) {
        aus_enroller_offer(&STATE->enroller, self->run.step, &STATE->history, offer);
    } else if (self->live.adapt && STATE->overheard_us > phrase.begin_us &&
               STATE->spotted_us <= phrase.begin_us) {
        aus_enroller_overhear(&STATE->enroller, self->run.step, &STATE->history, offer,
                              STATE->overheard);
    }
}

static void overhear(component *self, const struct aus_trigger_queue *phrases)
{
    if (phrases != NULL && phrases->count > 0) {
        struct aus_phrase_event phrase;
        memcpy(&phrase, phrases->entries[0].fields, sizeof phrase);
        strncpy(STATE->overheard, phrase.text, AUS_MAX_PHRASE_BYTES);
        STATE->overheard_us = phrases->entries[0].time_us;
    }
}

static uint16_t count_clipped(const int16_t *samples)
{
    uint16_t count = 0;
    for (unsigned at = 0; at < AUS_FEATURES_TICK_SAMPLES; at++) {
        count += samples[at] > FULL_SCALE || samples[at] < -FULL_SCALE;
    }
    return count;
}

static bool step(component *self)
{
    const struct aus_block *features = self->in.features, *bands = self->in.bands,
                           *audio = self->in.audio;
    if (STATE->is_awake && features->gap && !STATE->input.in_gap) {
        decide(self);
    }
    if (aus_model_input_meets_gap(&STATE->input, features)) {
        restart_searches(self, UINT8_MAX);
        aus_speech_history_drop_utterance(&STATE->history);
        aus_loudness_claim_before(&STATE->loudness, 0);
    }
    aus_spotter_take_frame(&STATE->input, &STATE->loudness, features, bands, self->in.quiet);
    overhear(self, self->in.learn_from);
    aus_enroller_step(&STATE->enroller, self->run.step, &STATE->history);
    const bool is_enrolling = aus_enroller_is_busy(&STATE->enroller);
    const bool may_learn = LEARN_FROM_CONNECTED && self->live.adapt;
    if (!audio->gap && (is_enrolling || may_learn)) {
        STATE->clipped += count_clipped(audio->samples);
    }

    const bool was_awake = STATE->is_awake;
#if AFTER_CONNECTED
    STATE->window.timeout_s = self->live.timeout;
    STATE->window.keeps_listening = self->live.keep_listening;
#endif
    /* A user who enrolls is heard whatever would otherwise have to come first. */
    STATE->is_awake = aus_listen_window_step(&STATE->window, &STATE->input, self->run.step,
                                             self->in.after, is_enrolling ? NULL : self->in.gate) &&
                      !is_enrolling;
    restart_searches(self, STATE->is_awake && !was_awake ? UINT8_MAX
                                                         : self->run.step->enrollments->replaced);
    self->run.step->enrollments->replaced = 0;

    if (!STATE->is_awake && !is_enrolling) {
        return false;
    }
    /* An utterance or a match that is under way needs more steps to end. */
    const bool is_pending = (STATE->history.spoken > 0 && STATE->history.spoken < UINT8_MAX) ||
                            (STATE->is_awake && STATE->settled_steps < SETTLING_STEPS);
    if (!is_pending && aus_model_input_skip_quiet(&STATE->input)) {
        return false;
    }
    const uint8_t *outputs = aus_model_input_infer(&STATE->input, self->run.step->scratch);
    if (outputs == NULL) {
        return false;
    }
    struct aus_utterance utterance;
    const bool has_ended =
        aus_speech_history_add(&STATE->history, &STATE->input, outputs, STATE->clipped, &utterance);
    STATE->clipped = 0;
    if (STATE->is_awake) {
        search(self);
    }
    if (has_ended) {
        use_utterance(self, utterance);
    }
    return false;
}

static void stop(component *self)
{
    if (STATE->is_awake) {
        decide(self);
    }
    aus_enroller_cancel(&STATE->enroller, self->run.step);
    aus_listen_window_end(&STATE->window, self->run.step, AUS_LISTEN_END_REASON_STOPPED);
}

/* The best score since the last reading, 0 if nothing came near, or none if the model was idle. */
static float gauge_score(component *self)
{
    const float peak = STATE->peak_score;
    STATE->peak_score = -1;
    return peak < 0 ? AUS_NO_NUMBER : peak;
}
