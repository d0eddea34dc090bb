/*
 * Spots phrases with a streaming model, by microWakeWord's rule: a phrase is reported when the mean
 * of its last few probabilities is above the threshold. The model then starts afresh, and a pause
 * follows in which nothing is reported. One utterance gives one event, so the same phrase is not
 * reported again until its score has fallen.
 */
#include "aus_listen_window.h"
#include "aus_scores.h"
#include "aus_spotter.h"

/*
 * A report resets the model, which would cut its score off at the threshold. So while a host reads
 * the scores, a copy of the model runs on to the true peak. No event depends on the copy. It serves
 * only the view, so a device that ships does not pay for it.
 */
#define HAS_COPY (CONSTANT_RECORDS || AUS_NATIVE)
/* A phrase's score has passed its peak by then. */
#define COPY_TICKS 100

/* An utterance is over when its score is down to this share of the threshold. */
#define ENDED_SHARE 0.5f

struct model_copy {
    struct aus_model_input input; /* shares the spotter's ring */
    struct aus_scores scores;
    uint8_t ticks_left;
    uint64_t model_state[HAS_COPY * CONSTANT_MODEL_BYTES / 8 + 1];
    uint16_t scores_memory[HAS_COPY * AUS_SCORES_WORDS(CONSTANT_OUTPUTS, CONSTANT_WINDOW) + 1];
};

struct state {
    struct aus_model_input input;
    struct aus_scores scores;
    struct aus_listen_window window;
    struct aus_loudness loudness;
    struct model_copy copy;
    uint16_t pause_left;
    bool is_awake;
    bool in_utterance;  /* the last phrase's score has not yet fallen */
    uint8_t uttered;    /* that phrase's output */
    uint8_t inferences; /* since then, up to the window's length */
    uint32_t input_memory[AUS_MODEL_INPUT_WORDS(CONSTANT_TICKS_PER_FRAME, CONSTANT_RING_FRAMES)];
    uint16_t scores_memory[AUS_SCORES_WORDS(CONSTANT_OUTPUTS, CONSTANT_WINDOW)];
};

static void start(component *self)
{
    aus_listen_window_start(&STATE->window, EVENT_LISTEN_BEGIN, EVENT_LISTEN_END,
                            CONSTANT_AFTER_PHRASE);
    aus_model_input_start(&STATE->input, &input_config, self->model_state, STATE->input_memory);
    aus_scores_start(&STATE->scores, &scores_config, STATE->scores_memory);
    STATE->pause_left = CONSTANT_PAUSE_FRAMES;
}

static void start_copy(component *self)
{
    struct model_copy *copy = &STATE->copy;
    if (copy->ticks_left == 0) {
        copy->input = STATE->input;
        copy->input.model =
            memcpy(copy->model_state, self->model_state, HAS_COPY * CONSTANT_MODEL_BYTES);
        aus_scores_copy(&copy->scores, &STATE->scores, copy->scores_memory);
    }
    copy->ticks_left = COPY_TICKS;
    /* A host that still watches sets this again, so the copy costs no time once the host has left.
     */
    STATE->scores.is_watched = false;
}

static void step_copy(component *self, bool is_new_frame)
{
    struct model_copy *copy = &STATE->copy;
    copy->ticks_left--;
    copy->input.next = STATE->input.next;
    copy->input.waiting += is_new_frame && copy->input.waiting < CONSTANT_RING_FRAMES;
    const uint8_t *outputs = aus_model_input_infer(&copy->input, self->run.step->scratch);
    if (outputs == NULL) {
        return;
    }
    aus_scores_add(&copy->scores, outputs);
    if (copy->scores.leading_sum > STATE->scores.peak_sum) {
        STATE->scores.peak_sum = copy->scores.leading_sum;
    }
}

static void report(component *self, float score)
{
    struct aus_phrase_event phrase = {
        .text = PHRASE_TEXT(STATE->scores.leader),
        .score = score,
        .speaker_score = AUS_NO_NUMBER,
    };
    const struct aus_span_of_frames span =
        aus_loudness_claim(&STATE->loudness, aus_model_input_lag(&STATE->input));
    aus_loudness_describe(&STATE->loudness, span, tick_end_us(self), &phrase);
    emit_phrases(self, &phrase, 0);
    STATE->in_utterance = true;
    STATE->uttered = STATE->scores.leader;
    STATE->inferences = 0;
}

/* A fresh model's score is low whatever it hears, so the first half of the pause proves nothing. */
static void follow_utterance(component *self)
{
    STATE->inferences += STATE->inferences < CONSTANT_WINDOW;
    if (STATE->inferences == CONSTANT_WINDOW &&
        STATE->pause_left <= CONSTANT_PAUSE_FRAMES / 2 + 1 &&
        aus_scores_of(&STATE->scores, STATE->uttered) <= ENDED_SHARE * self->live.threshold) {
        STATE->in_utterance = false;
    }
}

/* The sound that follows does not continue what the model heard last. */
static void forget_scores(component *self)
{
    aus_scores_clear(&STATE->scores);
    STATE->in_utterance = false;
}

static bool step(component *self)
{
    const struct aus_block *features = self->in.features, *bands = self->in.bands;
#if AFTER_CONNECTED
    STATE->window.timeout_s = self->live.timeout;
    STATE->window.keeps_listening = self->live.keep_listening;
#endif
    if (aus_model_input_meets_gap(&STATE->input, features)) {
        forget_scores(self);
        aus_loudness_claim_before(&STATE->loudness, 0);
        STATE->pause_left = CONSTANT_PAUSE_FRAMES;
        STATE->copy.ticks_left = 0;
    }
    const bool is_new_frame =
        aus_spotter_take_frame(&STATE->input, &STATE->loudness, features, bands, self->in.quiet);
    if (HAS_COPY && STATE->copy.ticks_left > 0) {
        step_copy(self, is_new_frame);
    }
    const bool was_awake = STATE->is_awake;
    STATE->is_awake = aus_listen_window_step(&STATE->window, &STATE->input, self->run.step,
                                             self->in.after, self->in.gate);
    if (STATE->is_awake && !was_awake) {
        forget_scores(self);
        aus_loudness_claim_before(&STATE->loudness, aus_model_input_lag(&STATE->input) + 1);
    }
    if (STATE->is_awake && aus_model_input_skip_quiet(&STATE->input)) {
        forget_scores(self);
    }
    const uint8_t *outputs =
        STATE->is_awake ? aus_model_input_infer(&STATE->input, self->run.step->scratch) : NULL;
    if (outputs != NULL) {
        aus_scores_add(&STATE->scores, outputs);
        follow_utterance(self);
    }

    if (STATE->pause_left > 1) {
        STATE->pause_left -= is_new_frame;
        return false;
    }
    const float score = aus_scores_best(&STATE->scores);
    const bool is_repeat = STATE->in_utterance && STATE->scores.leader == STATE->uttered;
    if (STATE->is_awake && (is_new_frame || outputs != NULL) && !is_repeat &&
        score > self->live.threshold) {
        report(self, score);
        aus_listen_window_on_phrase(&STATE->window, self->run.step);
        if (HAS_COPY && STATE->scores.is_watched) {
            start_copy(self);
        }
        aus_model_input_reset(&STATE->input);
        aus_scores_clear(&STATE->scores);
        STATE->pause_left = CONSTANT_PAUSE_FRAMES;
    }
    return false;
}

/* A model decides from what follows a phrase, so one that the input cuts short is not reported. */
static void stop(component *self)
{
    aus_listen_window_end(&STATE->window, self->run.step, AUS_LISTEN_END_REASON_STOPPED);
}

static float gauge_score(component *self)
{
    return aus_scores_take_peak(&STATE->scores);
}
