#include "aus_speech_history.h"

#include "aus_byte_product.h"

/* A sound this far from silence is speech. */
#define SPEECH_DISTANCE 128
/* In steps. A shorter run is a click, unless it comes soon after speech, as a last consonant does.
 */
#define SHORTEST_RUN 3
#define CONSONANT_GAP 5
#define CLOSING_SILENCE 14
/* In levels below the peak: where an utterance's ends are cut, and what counts for timbre. */
#define UTTERANCE_RANGE 60
#define TIMBRE_RANGE 100
#define WEIGHT_SHIFT 7

int aus_speech_history_peak(const struct aus_speech_history *history,
                            struct aus_utterance utterance)
{
    int peak = INT8_MIN;
    for (unsigned age = utterance.youngest; age <= utterance.oldest; age++) {
        const int8_t *levels = history->levels[aus_speech_history_place(history, age)];
        for (unsigned band = 0; band < AUS_FEATURES_BANDS; band++) {
            peak = levels[band] > peak ? levels[band] : peak;
        }
    }
    return peak;
}

static struct aus_utterance trimmed(const struct aus_speech_history *history,
                                    struct aus_utterance whole)
{
    const int least = aus_speech_history_peak(history, whole) - UTTERANCE_RANGE;
    while (aus_speech_history_peak(history, (struct aus_utterance){whole.oldest, whole.oldest}) <
           least) {
        whole.oldest--;
    }
    while (aus_speech_history_peak(
               history, (struct aus_utterance){whole.youngest, whole.youngest}) < least) {
        whole.youngest++;
    }
    return whole;
}

static bool follow_utterance(struct aus_speech_history *history, struct aus_utterance *ended)
{
    const bool is_speech = aus_sound_distance(history->sounds[history->newest],
                                              history->model->silence) > SPEECH_DISTANCE;
    history->run = is_speech ? history->run + (history->run < UINT8_MAX) : 0;
    if (history->spoken == 0) {
        history->spoken = history->run == SHORTEST_RUN ? SHORTEST_RUN : 0;
        history->quiet = 0;
        return false;
    }
    history->spoken += history->spoken < UINT8_MAX;
    const bool goes_on =
        history->run >= SHORTEST_RUN || (is_speech && history->quiet <= CONSONANT_GAP);
    history->quiet = goes_on ? 0 : history->quiet + 1;
    if (history->quiet < CLOSING_SILENCE) {
        return false;
    }
    *ended = (struct aus_utterance){history->spoken - 1u, history->quiet};
    /* An utterance longer than the ring is too long for any use, and stays as it is. */
    if (history->spoken + history->model->delay_steps <= AUS_HISTORY_STEPS) {
        *ended = trimmed(history, *ended);
    }
    history->spoken = 0;
    return true;
}

bool aus_speech_history_add(struct aus_speech_history *history, const struct aus_model_input *input,
                            const uint8_t *outputs, unsigned clipped, struct aus_utterance *ended)
{
    history->newest = (history->newest + 1) % AUS_HISTORY_STEPS;
    int32_t vector[AUS_SOUNDS];
    for (unsigned at = 0; at < AUS_SOUNDS; at++) {
        vector[at] = (int8_t)outputs[at] - history->model->zero_point;
    }
    aus_sound_normalise(vector, history->sounds[history->newest]);

    /* The levels wait, ahead of the newest step, for the sound that belongs to them. */
    const unsigned place = (history->newest + history->model->delay_steps) % AUS_HISTORY_STEPS;
    const int8_t *frames[AUS_STEP_TICKS] = {aus_model_input_taken(input, 0),
                                            aus_model_input_taken(input, 1),
                                            aus_model_input_taken(input, 2)};
    for (unsigned band = 0; band < AUS_FEATURES_BANDS; band++) {
        const int sum = frames[0][band] + frames[1][band] + frames[2][band] - 3 * INT8_MIN;
        history->levels[place][band] = (int8_t)((sum + 1) / 3 + INT8_MIN);
    }
    history->clipped[place] = clipped < UINT8_MAX ? (uint8_t)clipped : UINT8_MAX;
    return follow_utterance(history, ended);
}

static int8_t saturated(int32_t value)
{
    return (int8_t)(value < INT8_MIN ? INT8_MIN : value > INT8_MAX ? INT8_MAX : value);
}

void aus_speech_history_step(const struct aus_speech_history *history, unsigned age, int peak,
                             struct aus_enrolled_step *step)
{
    const struct aus_sounds_model *model = history->model;
    const unsigned place = aus_speech_history_place(history, age);
    memcpy(step->sounds, history->sounds[place], AUS_SOUNDS);
    int8_t shape[AUS_FEATURES_BANDS];
    for (unsigned band = 0; band < AUS_FEATURES_BANDS; band++) {
        const int level = history->levels[place][band] - peak;
        shape[band] =
            saturated((level > -TIMBRE_RANGE ? level : -TIMBRE_RANGE) - model->level_centre[band]);
    }
    for (unsigned at = 0; at < AUS_TIMBRES; at++) {
        const int32_t sum = aus_byte_product(model->timbre_weights[at], shape, AUS_FEATURES_BANDS);
        step->timbre[at] = saturated((sum + (1 << (WEIGHT_SHIFT - 1))) >> WEIGHT_SHIFT);
    }
}

unsigned aus_timbre_distance(const struct aus_sounds_model *model, const int8_t *a, const int8_t *b)
{
    unsigned squares = 0;
    for (unsigned at = 0; at < AUS_TIMBRES; at++) {
        squares += (unsigned)((a[at] - b[at]) * (a[at] - b[at]));
    }
    const unsigned distance = 100 * squares / model->usual_timbre_distance;
    return distance < UINT16_MAX ? distance : UINT16_MAX;
}
