#include "aus_heard.h"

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

int aus_heard_peak(const struct aus_heard *heard, struct aus_utterance utterance)
{
    int peak = INT8_MIN;
    for (unsigned age = utterance.youngest; age <= utterance.oldest; age++) {
        const int8_t *levels = heard->levels[aus_heard_place(heard, age)];
        for (unsigned band = 0; band < AUS_FEATURES_BANDS; band++) {
            peak = levels[band] > peak ? levels[band] : peak;
        }
    }
    return peak;
}

static struct aus_utterance trimmed(const struct aus_heard *heard, struct aus_utterance whole)
{
    const int least = aus_heard_peak(heard, whole) - UTTERANCE_RANGE;
    while (aus_heard_peak(heard, (struct aus_utterance){whole.oldest, whole.oldest}) < least) {
        whole.oldest--;
    }
    while (aus_heard_peak(heard, (struct aus_utterance){whole.youngest, whole.youngest}) < least) {
        whole.youngest++;
    }
    return whole;
}

static bool follow_utterance(struct aus_heard *heard, struct aus_utterance *ended)
{
    const bool is_speech =
        aus_sound_distance(heard->sounds[heard->newest], heard->model->silence) > SPEECH_DISTANCE;
    heard->run = is_speech ? heard->run + (heard->run < UINT8_MAX) : 0;
    if (heard->spoken == 0) {
        heard->spoken = heard->run == SHORTEST_RUN ? SHORTEST_RUN : 0;
        heard->quiet = 0;
        return false;
    }
    heard->spoken += heard->spoken < UINT8_MAX;
    const bool goes_on = heard->run >= SHORTEST_RUN || (is_speech && heard->quiet <= CONSONANT_GAP);
    heard->quiet = goes_on ? 0 : heard->quiet + 1;
    if (heard->quiet < CLOSING_SILENCE) {
        return false;
    }
    *ended = (struct aus_utterance){heard->spoken - 1u, heard->quiet};
    /* One that is longer than the ring is too long for any use, and stays as it is. */
    if (heard->spoken + heard->model->delay_steps <= AUS_HEARD_STEPS) {
        *ended = trimmed(heard, *ended);
    }
    heard->spoken = 0;
    return true;
}

bool aus_heard_add(struct aus_heard *heard, const struct aus_ear *ear, const uint8_t *outputs,
                   unsigned clipped, struct aus_utterance *ended)
{
    heard->newest = (heard->newest + 1) % AUS_HEARD_STEPS;
    int32_t vector[AUS_SOUNDS];
    for (unsigned at = 0; at < AUS_SOUNDS; at++) {
        vector[at] = (int8_t)outputs[at] - heard->model->zero_point;
    }
    aus_sound_normalise(vector, heard->sounds[heard->newest]);

    /* The levels wait, ahead of the newest step, for the sound that belongs to them. */
    const unsigned place = (heard->newest + heard->model->delay_steps) % AUS_HEARD_STEPS;
    const int8_t *frames[AUS_STEP_TICKS] = {aus_ear_taken(ear, 0), aus_ear_taken(ear, 1),
                                            aus_ear_taken(ear, 2)};
    for (unsigned band = 0; band < AUS_FEATURES_BANDS; band++) {
        const int sum = frames[0][band] + frames[1][band] + frames[2][band] - 3 * INT8_MIN;
        heard->levels[place][band] = (int8_t)((sum + 1) / 3 + INT8_MIN);
    }
    heard->clipped[place] = clipped < UINT8_MAX ? (uint8_t)clipped : UINT8_MAX;
    return follow_utterance(heard, ended);
}

void aus_heard_step(const struct aus_heard *heard, unsigned age, int peak,
                    struct aus_enrolled_step *step)
{
    const struct aus_sounds_model *model = heard->model;
    const unsigned place = aus_heard_place(heard, age);
    memcpy(step->sounds, heard->sounds[place], AUS_SOUNDS);
    int16_t shape[AUS_FEATURES_BANDS];
    for (unsigned band = 0; band < AUS_FEATURES_BANDS; band++) {
        const int level = heard->levels[place][band] - peak;
        shape[band] =
            (int16_t)((level > -TIMBRE_RANGE ? level : -TIMBRE_RANGE) - model->level_centre[band]);
    }
    for (unsigned at = 0; at < AUS_TIMBRES; at++) {
        int32_t sum = 1 << (WEIGHT_SHIFT - 1);
#pragma GCC unroll 8
        for (unsigned band = 0; band < AUS_FEATURES_BANDS; band++) {
            sum += model->timbre_weights[at][band] * shape[band];
        }
        sum >>= WEIGHT_SHIFT;
        step->timbre[at] = (int8_t)(sum < INT8_MIN ? INT8_MIN : sum > INT8_MAX ? INT8_MAX : sum);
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
