/*
 * Finds a grammar's commands in speech, by a beam search. The model names a word only if a pause
 * follows it. So a probe gives a copy of the model some silence, to learn which word it would name
 * if the speech stopped here. If the grammar lets that word go on, a new track listens for the next
 * word, with a model of its own that has heard only silence. A command's last word needs a real
 * pause, which keeps running speech out.
 */
#include "aus_grammar.h"
#include "aus_listen_window.h"
#include "aus_scores.h"
#include "aus_spotter.h"

/* The first track has no words, and is always live. */
#define TRACKS 6
#define CANDIDATES 6
/* In inferences: the silence that a probe hears, and how often a track is probed at most. */
#define PROBE_SILENCE 5
#define PROBE_EVERY 3
/* In inferences: longer than the model's memory. */
#define LONG_SILENCE (11 * INFERENCES_IN_TICK)
/* While it catches up, the search takes about this many inferences in a tick. */
#define INFERENCES_IN_TICK 4

#define LEAST_WORD_SCORE 0.04f
#define SHORTEST_WORD_US 70000
#define LONGEST_WORD_US 1000000
#define JOIN_EARLIER_FRAMES 6
#define JOIN_LATER_FRAMES 20
#define SAME_END_US 60000
/* A longer word must score this much better than the second of the two that it could be. */
#define SPLIT_MARGIN 1.3f
/* A probe may name a command's last word once the sound has stopped for this many frames. */
#define STOPPED_FRAMES 3
/* A command waits this long for its score to peak, and for its rivals. */
#define RIPE_US 150000
/* A command also waits for a pause of this many frames, since a better one may still be going on.
 */
#define PAUSE_FRAMES 20
#define LONGEST_WAIT_US 700000
/* The model goes on naming a word for up to this long. */
#define NAMING_US 500000
/* A track that has waited this long for its next word has half the claim to its place. */
#define STALE_US 1000000

struct hypothesis {
    struct aus_heard_word words[AUS_MAX_INTENT_WORDS];
    uint8_t count;
    bool is_whole;    /* the words are an intent */
    bool is_open;     /* the grammar has a word that may follow */
    float merit;      /* the product of each word's score over its bar; 0 if unused */
    int64_t since_us; /* where a track began to listen; when a candidate was found, or passed 1 */
};

struct track {
    struct hypothesis heard;
    struct aus_scores scores;
    uint8_t unprobed; /* inferences since its last probe */
    uint16_t scores_memory[AUS_SCORES_WORDS(CONSTANT_OUTPUTS, CONSTANT_WINDOW)];
    uint64_t model[CONSTANT_MODEL_BYTES / 8 + 1];
};

struct state {
    struct aus_model_input input;
    struct aus_listen_window window;
    struct aus_loudness loudness;
    struct track tracks[TRACKS];
    struct hypothesis candidates[CANDIDATES]; /* words that a pause has followed */
    struct hypothesis partial;                /* the last that was reported */
    uint8_t silence_left; /* until the component's own model, which each track copies, is ready */
    uint8_t busy_ticks;
    bool is_awake;
    bool is_searching; /* false if no candidate, and no track but the first, is live */
    uint32_t input_memory[AUS_MODEL_INPUT_WORDS(CONSTANT_TICKS_PER_FRAME, CONSTANT_RING_FRAMES)];
};

struct scratch {
    uint64_t of_model[CONSTANT_MODEL_SCRATCH_BYTES / 8 + 1];
    uint64_t probe[CONSTANT_MODEL_BYTES / 8 + 1];
    uint8_t trellis[AUS_TRELLIS_BYTES(CONSTANT_PLACES)];
};

static int64_t begin_of(const struct hypothesis *heard)
{
    return heard->words[0].begin_us;
}

static int64_t end_of(const struct hypothesis *heard)
{
    return heard->words[heard->count - 1].end_us;
}

static bool overlap(const struct hypothesis *a, const struct hypothesis *b)
{
    return a->merit > 0 && b->merit > 0 && begin_of(a) < end_of(b) && begin_of(b) < end_of(a);
}

/* Whether `b` starts with the words of `a`, at about the same time. */
static bool is_start_of(const struct hypothesis *a, const struct hypothesis *b)
{
    bool same = overlap(a, b) && a->count <= b->count;
    for (unsigned at = 0; same && at < a->count; at++) {
        same = a->words[at].word == b->words[at].word;
    }
    return same;
}

static bool is_same(const struct hypothesis *a, const struct hypothesis *b)
{
    return a->count == b->count && is_start_of(a, b);
}

/* How far the models have listened. */
static int64_t heard_us(component *self)
{
    return tick_end_us(self) - aus_model_input_lag(&STATE->input) * AUS_TICK_US;
}

/* How long the sound has paused, by then. */
static unsigned paused_frames(component *self)
{
    const unsigned lag = aus_model_input_lag(&STATE->input);
    return aus_loudness_find(&STATE->loudness, lag, UINT8_MAX).last - lag;
}

static const uint8_t *infer_silence(component *self, void *model, unsigned inferences)
{
    uint8_t *scratch = (uint8_t *)SCRATCH->of_model;
    while (inferences-- > 0) {
        memset(scratch + input_config.input_offset, INT8_MIN,
               input_config.frames_per_inference * AUS_FEATURES_BANDS);
        input_config.invoke(model, scratch);
    }
    return scratch + input_config.output_offset;
}

static void begin_track(component *self, struct track *track, int64_t since_us)
{
    memcpy(track->model, self->model_state, CONSTANT_MODEL_BYTES);
    aus_scores_clear(&track->scores);
    track->unprobed = 0;
    track->heard.since_us = since_us;
}

/* Adds the words of one of the model's outputs. False if the grammar does not allow them. */
static bool extend(component *self, struct hypothesis *heard, unsigned output, float score)
{
    const char *text = scores_config.texts[output];
    if (text == NULL || score < LEAST_WORD_SCORE) {
        return false;
    }
    const unsigned first = heard->count;
    for (size_t length; *(text += strspn(text, " ")) != '\0'; text += length) {
        if (heard->count == AUS_MAX_INTENT_WORDS) {
            return false;
        }
        length = strcspn(text, " ");
        heard->words[heard->count++] = (struct aus_heard_word){
            .word = aus_grammar_word(&grammar_table, text, length), .score = score};
    }
    const struct aus_parse parse = {&grammar_table, SCRATCH->trellis, heard->words};
    heard->is_whole = aus_grammar_match(&parse, heard->count, &heard->is_open) == heard->count;
    if (heard->count == first || !(heard->is_whole || heard->is_open)) {
        return false;
    }

    /* A frame stands for the tick before the one that ends it. */
    const int64_t newest_us = tick_end_us(self) - AUS_TICK_US;
    const int64_t frames = (tick_end_us(self) - heard->since_us) / AUS_TICK_US;
    const struct aus_span_of_frames span =
        aus_loudness_find(&STATE->loudness, aus_model_input_lag(&STATE->input),
                          frames < UINT8_MAX ? (int)frames : UINT8_MAX);
    const int64_t begin_us = newest_us - (span.first + 1) * AUS_TICK_US;
    const int64_t end_us = newest_us - span.last * AUS_TICK_US;
    for (unsigned at = first; at < heard->count; at++) {
        heard->words[at].begin_us = begin_us > 0 ? begin_us : 0;
        heard->words[at].end_us = end_us;
    }
    if (first > 0 && begin_us <= heard->words[first - 1].end_us + AUS_TICK_US) {
        /* The model knows a word from a part of it, so a dip in the sound marks the join better. */
        const int youngest = span.first - JOIN_LATER_FRAMES, middle = (span.first + span.last) / 2;
        const int dip = aus_loudness_dip(&STATE->loudness, span.first + JOIN_EARLIER_FRAMES,
                                         youngest > middle ? youngest : middle);
        const int64_t join_us = newest_us - dip * AUS_TICK_US;
        if (join_us > heard->words[first - 1].begin_us) {
            heard->words[first - 1].end_us = heard->words[first].begin_us = join_us;
        }
    }
    /* Two words seldom fit the grammar by chance, so a later word needs less. */
    const float bar = self->live.threshold * (first > 0 ? self->live.threshold : 1);
    heard->merit *= score / (bar > LEAST_WORD_SCORE ? bar : LEAST_WORD_SCORE);
    heard->since_us = heard_us(self);
    return end_us - begin_us >= SHORTEST_WORD_US &&
           end_us - begin_us <= (int64_t)(heard->count - first) * LONGEST_WORD_US;
}

static void add_candidate(component *self, const struct hypothesis *heard)
{
    struct hypothesis *place = STATE->candidates;
    for (struct hypothesis *other = place; other < STATE->candidates + CANDIDATES; other++) {
        if (is_same(other, heard)) {
            place = other;
            break;
        }
        place = other->merit < place->merit ? other : place;
    }
    if (heard->merit > place->merit) {
        const int64_t since_us =
            place->merit > 1 && is_same(place, heard) ? place->since_us : heard->since_us;
        *place = *heard;
        place->since_us = since_us;
        STATE->is_searching = true;
    }
}

static float claim_of(component *self, const struct hypothesis *heard)
{
    if (heard->merit == 0) {
        return 0;
    }
    return heard->merit * STALE_US / (float)(int32_t)(STALE_US + heard_us(self) - end_of(heard));
}

static void add_track(component *self, const struct hypothesis *heard, const struct track *parent)
{
    struct track *weakest = NULL;
    for (struct track *track = STATE->tracks + 1; track < STATE->tracks + TRACKS; track++) {
        if (track != parent &&
            (weakest == NULL || claim_of(self, &track->heard) < claim_of(self, &weakest->heard))) {
            weakest = track;
        }
    }
    if (claim_of(self, heard) > claim_of(self, &weakest->heard)) {
        weakest->heard = *heard;
        begin_track(self, weakest, heard->since_us);
        STATE->is_searching = true;
    }
}

static void probe(component *self, struct track *track, bool has_stopped)
{
    uint8_t outputs[CONSTANT_OUTPUTS];
    memcpy(SCRATCH->probe, track->model, CONSTANT_MODEL_BYTES);
    memcpy(outputs, infer_silence(self, SCRATCH->probe, PROBE_SILENCE), sizeof outputs);
    track->unprobed = 0;
    for (unsigned output = 0; output < CONSTANT_OUTPUTS; output++) {
        const uint8_t probability = outputs[output] ^ (scores_config.signed_outputs ? 0x80 : 0);
        struct hypothesis heard = track->heard;
        if (!extend(self, &heard, output, (float)probability / UINT8_MAX)) {
            continue;
        }
        /* A command of one word is left to spot's rule, which takes fewer sounds for words. */
        if (has_stopped && track->heard.count > 0) {
            add_candidate(self, &heard);
        }
        if (heard.is_open) {
            add_track(self, &heard, track);
        }
    }
}

/* The end of a word may sound like another: "go" like "go up". Fewer words then fit the sound
 * better. */
static void drop_split_words(component *self)
{
    struct hypothesis *const all = STATE->candidates;
    for (struct hypothesis *more = all; more < all + CANDIDATES; more++) {
        for (const struct hypothesis *fewer = all; more->merit > 0 && fewer < all + CANDIDATES;
             fewer++) {
            if (fewer->count < more->count && is_start_of(fewer, more) &&
                end_of(fewer) + SAME_END_US >= end_of(more) &&
                fewer->words[fewer->count - 1].score >
                    SPLIT_MARGIN * more->words[fewer->count].score) {
                more->merit = 0;
            }
        }
    }
}

/* Gives each track the frames that are due, and probes one track. Returns the inferences made. */
static unsigned search(component *self)
{
    unsigned inferences = 0;
    struct track *due = NULL;
    const bool has_stopped = STATE->is_searching && paused_frames(self) >= STOPPED_FRAMES;
    for (struct track *track = STATE->tracks; track < STATE->tracks + TRACKS; track++) {
        if (track->heard.merit == 0) {
            continue;
        }
        aus_scores_add(&track->scores, aus_model_input_run(&STATE->input, track->model,
                                                           (uint8_t *)SCRATCH->of_model));
        inferences++;
        for (unsigned output = 0; output < CONSTANT_OUTPUTS; output++) {
            const float score = aus_scores_of(&track->scores, output);
            if (score >= LEAST_WORD_SCORE) {
                struct hypothesis heard = track->heard;
                if (extend(self, &heard, output, score)) {
                    add_candidate(self, &heard);
                }
            }
        }
        /* While the sound goes on, only a word that another can follow is worth a probe. */
        const bool leads_on = track->heard.count + 1 < CONSTANT_MOST_WORDS;
        track->unprobed += track->unprobed < UINT8_MAX;
        if ((leads_on || (has_stopped && track->heard.count > 0)) &&
            track->unprobed >= PROBE_EVERY && (due == NULL || track->unprobed > due->unprobed)) {
            due = track;
        }
    }
    if (due != NULL) {
        probe(self, due, has_stopped);
        inferences += PROBE_SILENCE;
    }
    drop_split_words(self);
    return inferences;
}

static void emit(component *self, const struct hypothesis *heard, unsigned output)
{
    const struct aus_parse parse = {&grammar_table, SCRATCH->trellis, heard->words};
    bool is_open;
    aus_grammar_match(&parse, heard->count, &is_open);
    aus_grammar_report(&parse, heard->count, self->run.step, output,
                       output == EVENT_INTENTS ? EVENT_SLOTS : AUS_NO_OUTPUT);
}

static void report_partial(component *self)
{
    const struct hypothesis *best = &STATE->tracks[0].heard;
    for (const struct track *track = STATE->tracks + 1; track < STATE->tracks + TRACKS; track++) {
        best = track->heard.merit > best->merit ? &track->heard : best;
    }
    for (unsigned at = 0; at < CANDIDATES; at++) {
        best = STATE->candidates[at].merit > best->merit ? &STATE->candidates[at] : best;
    }
    const bool is_outdone = overlap(best, &STATE->partial) && best->merit <= STATE->partial.merit;
    if (best->count == 0 || is_outdone) {
        return;
    }
    if (!is_same(best, &STATE->partial)) {
        emit(self, best, EVENT_PARTIALS);
    }
    STATE->partial = *best;
}

/* The best of the candidates that overlap `heard`, or NULL. */
static struct hypothesis *best_rival(component *self, const struct hypothesis *heard)
{
    struct hypothesis *best = NULL;
    for (struct hypothesis *one = STATE->candidates; one < STATE->candidates + CANDIDATES; one++) {
        best = one->is_whole && overlap(one, heard) && (best == NULL || one->merit > best->merit)
                   ? one
                   : best;
    }
    return best;
}

static void report(component *self, struct hypothesis *best)
{
    const struct hypothesis said = *best;
    best->merit = 0;
    for (struct hypothesis *rival; (rival = best_rival(self, &said)) != NULL; rival->merit = 0) {
        emit(self, rival, EVENT_ALTERNATIVES);
    }
    emit(self, &said, EVENT_INTENTS);
    aus_listen_window_on_phrase(&STATE->window, self->run.step);

    for (struct track *track = STATE->tracks + 1; track < STATE->tracks + TRACKS; track++) {
        track->heard.merit = begin_of(&track->heard) < end_of(&said) ? 0 : track->heard.merit;
    }
    for (struct hypothesis *one = STATE->candidates; one < STATE->candidates + CANDIDATES; one++) {
        one->merit = overlap(one, &said) ? 0 : one->merit;
    }
    if (heard_us(self) - said.since_us < NAMING_US) {
        begin_track(self, STATE->tracks, heard_us(self));
    }
}

/* The command that was said first, if it is time to report it; or NULL. */
static struct hypothesis *due_command(component *self, bool more_may_come)
{
    const struct hypothesis *first = NULL, *last = NULL;
    for (struct hypothesis *one = STATE->candidates; one < STATE->candidates + CANDIDATES; one++) {
        if (one->is_whole && one->merit > 1 &&
            (!more_may_come || heard_us(self) - one->since_us >= RIPE_US)) {
            first = first == NULL || end_of(one) < end_of(first) ? one : first;
            last = last == NULL || begin_of(one) > begin_of(last) ? one : last;
        }
    }
    if (first == NULL) {
        return NULL;
    }
    struct hypothesis *best = best_rival(self, first);
    if (more_may_come && heard_us(self) - first->since_us < LONGEST_WAIT_US &&
        paused_frames(self) < PAUSE_FRAMES) {
        return NULL;
    }
    const bool may_go_on =
        more_may_come && best->is_open && begin_of(last) < end_of(best) &&
        tick_end_us(self) - end_of(best) < aus_seconds_as_us(self->live.word_timeout);
    return may_go_on ? NULL : best;
}

/* With `after`, a command ends the listening, and no other may follow it. */
static bool is_listening(component *self)
{
    return !AFTER_CONNECTED || STATE->window.is_listening;
}

/* Reports the commands that no further word can change, and drops what has waited too long. */
static void settle(component *self, bool more_may_come)
{
    for (struct hypothesis *due;
         is_listening(self) && (due = due_command(self, more_may_come)) != NULL;) {
        report(self, due);
    }
    more_may_come &= is_listening(self);
    const int64_t oldest_us = tick_end_us(self) - aus_seconds_as_us(self->live.word_timeout);
    STATE->is_searching = false;
    for (struct track *track = STATE->tracks + 1; track < STATE->tracks + TRACKS; track++) {
        struct hypothesis *heard = &track->heard;
        if (heard->merit > 0 && (!more_may_come || end_of(heard) < oldest_us)) {
            heard->merit = 0;
        }
        STATE->is_searching |= heard->merit > 0;
    }
    for (struct hypothesis *one = STATE->candidates; one < STATE->candidates + CANDIDATES; one++) {
        const bool is_lost = one->merit > 0 && heard_us(self) - one->since_us > NAMING_US &&
                             (!one->is_whole || best_rival(self, one)->merit <= 1);
        if (is_lost || !more_may_come) {
            one->merit = 0;
        }
        STATE->is_searching |= one->merit > 0;
    }
}

#if AFTER_CONNECTED
/* Whether likely words that began before this time still wait for their end or their report. */
static bool has_command_from_before(component *self, int64_t time_us)
{
    bool found = false;
    for (unsigned at = 1; at < TRACKS + CANDIDATES; at++) {
        const struct hypothesis *heard =
            at < TRACKS ? &STATE->tracks[at].heard : &STATE->candidates[at - TRACKS];
        found |= heard->merit > 1 && begin_of(heard) < time_us;
    }
    return found;
}
#endif

static void start(component *self)
{
    aus_listen_window_start(&STATE->window, EVENT_LISTEN_BEGIN, EVENT_LISTEN_END,
                            CONSTANT_AFTER_PHRASE);
    for (struct track *track = STATE->tracks; track < STATE->tracks + TRACKS; track++) {
        aus_scores_start(&track->scores, &scores_config, track->scores_memory);
    }
    aus_model_input_start(&STATE->input, &input_config, STATE->tracks[0].model,
                          STATE->input_memory);
    STATE->tracks[0].heard.merit = 1;
    STATE->silence_left = LONG_SILENCE;
}

static bool step(component *self)
{
    const struct aus_block *features = self->in.features, *bands = self->in.bands;
#if AFTER_CONNECTED
    STATE->window.timeout_s = self->live.timeout;
    STATE->window.keeps_listening = self->live.keep_listening;
    STATE->window.is_held =
        STATE->is_searching && has_command_from_before(self, STATE->window.deadline_us);
#endif
    if (aus_model_input_meets_gap(&STATE->input, features)) {
        settle(self, false);
        STATE->is_awake = false;
    }
    aus_spotter_take_frame(&STATE->input, &STATE->loudness, features, bands, self->in.quiet);
    if (STATE->silence_left > 0) {
        infer_silence(self, self->model_state, INFERENCES_IN_TICK);
        STATE->silence_left -= INFERENCES_IN_TICK;
    }
    const bool was_awake = STATE->is_awake;
    STATE->is_awake = aus_listen_window_step(&STATE->window, &STATE->input, self->run.step,
                                             self->in.after, self->in.gate) &&
                      !features->gap && STATE->silence_left == 0;
    if (STATE->is_awake && !was_awake) {
        begin_track(self, STATE->tracks, heard_us(self));
    }
    if (STATE->busy_ticks > 0) {
        STATE->busy_ticks--;
    } else if (STATE->is_awake && !aus_model_input_skip_quiet(&STATE->input) &&
               aus_model_input_take(&STATE->input)) {
        STATE->busy_ticks = (uint8_t)(search(self) / INFERENCES_IN_TICK);
        if (aus_is_taken(self->run.step, EVENT_PARTIALS)) {
            report_partial(self);
        }
    }
    if (STATE->is_searching) {
        settle(self, true);
    }
    return false;
}

static void stop(component *self)
{
    settle(self, false);
    aus_listen_window_end(&STATE->window, self->run.step, AUS_LISTEN_END_REASON_STOPPED);
}
