#include "aus_heart_tracker.h"

#include "aus_heart_motion.h"
#include "aus_heart_power.h"

#define RATES AUS_HEART_RATES
#define MODES AUS_HEART_MODES
#define REACH AUS_HEART_LONGEST_MOVE
#define MOVES (2 * REACH + 1)
#define SCORES (MODES + 1)
#define NEAR_BINS 2
#define RIGHT_BPM 5.0f

static void switch_modes(const struct aus_heart_tracker *tracker, const float *switches,
                         struct aus_heart_tracker_scratch *scratch)
{
    memset(scratch, 0, sizeof *scratch);
    for (unsigned to = 0; to < MODES; to++) {
        /* From the highest rate down, so that a move is a plain sum of products. */
        float *reversed = scratch->switched[to] + REACH + RATES - 1;
        for (int rate = 0; rate < RATES; rate++) {
            float sum = 0;
            for (unsigned from = 0; from < MODES; from++) {
                sum += switches[from * MODES + to] * tracker->belief[from][rate];
            }
            reversed[-rate] = sum;
        }
    }
}

/* Lets 2 s pass, and weighs each state. Leaves each rate's probability in scratch. */
static void update(struct aus_heart_tracker *tracker, const struct aus_heart_changes *changes,
                   const int8_t *scores, bool has_pulse, struct aus_heart_tracker_scratch *scratch)
{
    switch_modes(tracker, changes->switches, scratch);
    const float absent = tracker->no_pulse;
    const float anywhere =
        (changes->jump * (1 - absent) + changes->arrive * absent) / (MODES * RATES);
    tracker->no_pulse =
        has_pulse ? 0 : absent * (1 - changes->arrive) + changes->leave * (1 - absent);
    float total = tracker->no_pulse;
    for (unsigned mode = 0; mode < MODES; mode++) {
        for (unsigned rate = 0; rate < RATES; rate++) {
            const float moved = aus_heart_dot(changes->moves + mode * MOVES,
                                              scratch->switched[mode] + RATES - 1 - rate, MOVES);
            tracker->belief[mode][rate] = (moved * (1 - changes->leave) + anywhere) *
                                          aus_heart_power(2 * scores[rate * SCORES + mode]);
            total += tracker->belief[mode][rate];
        }
    }
    tracker->support = (total - tracker->no_pulse) / (1.0001f - tracker->no_pulse);
    tracker->no_pulse /= total;
    for (unsigned mode = 0; mode < MODES; mode++) {
        for (unsigned rate = 0; rate < RATES; rate++) {
            scratch->rates[rate] += tracker->belief[mode][rate] /= total;
        }
    }
}

static float at_rate(const float *rates, int rate)
{
    return rate >= 0 && rate < RATES ? rates[rate] : 0;
}

/* The rate with the most probability near it. */
static int likeliest(const float *rates)
{
    int best = 0;
    float most = 0;
    for (int rate = 0; rate < RATES; rate++) {
        const float near = 2 * (at_rate(rates, rate - 1) + rates[rate] + at_rate(rates, rate + 1)) +
                           at_rate(rates, rate - 2) + at_rate(rates, rate + 2);
        if (near > most) {
            most = near;
            best = rate;
        }
    }
    return best;
}

static float mean_near(const float *rates, const int8_t *scores, int middle)
{
    float mass = 0, moment = 0;
    for (int rate = middle - NEAR_BINS; rate <= middle + NEAR_BINS; rate++) {
        if (rate >= 0 && rate < RATES) {
            mass += rates[rate];
            moment += rates[rate] * ((float)rate + (float)scores[rate * SCORES + MODES] / 64);
        }
    }
    return moment / mass;
}

static float chance_of_being_right(const float *rates, float place)
{
    float chance = 0;
    for (int rate = 0; rate < RATES; rate++) {
        const float inside = RIGHT_BPM / AUS_HEART_BIN_BPM + 0.5f - fabsf((float)rate - place);
        chance += rates[rate] * (inside < 0 ? 0 : inside > 1 ? 1 : inside);
    }
    return chance < 1 ? chance : 1;
}

struct aus_heart_estimate aus_heart_track(struct aus_heart_tracker *tracker,
                                          const struct aus_heart_changes *changes,
                                          const int8_t *scores, bool has_pulse,
                                          struct aus_heart_tracker_scratch *scratch)
{
    if (!tracker->has_started) {
        for (unsigned at = 0; at < MODES * RATES; at++) {
            tracker->belief[at / RATES][at % RATES] = 0.5f / (MODES * RATES);
        }
        tracker->no_pulse = 0.5f;
        tracker->support = 1;
        tracker->has_started = true;
    }
    const float earlier_support = tracker->support;
    update(tracker, changes, scores, has_pulse, scratch);
    const float place = mean_near(scratch->rates, scores, likeliest(scratch->rates));
    const float chance = chance_of_being_right(scratch->rates, place);
    return (struct aus_heart_estimate){
        (AUS_HEART_LOWEST_BIN + place) * AUS_HEART_BIN_BPM,
        changes->odds * chance / (changes->odds * chance + 1 - chance),
        earlier_support * tracker->support,
    };
}
