#include "aus_motion_gait.h"

#include <math.h>
#include <string.h>

/* A wrist that moves less than this is still. */
#define STILL_G 0.02f
/* After this many still hops the network's taps see nothing else, so it need not run. */
#define IDLE_HOPS (AUS_MOTION_REACH + AUS_MOTION_HISTORY / AUS_MOTION_HOP)
/* No activity is named before this many hops. The recent means span as many. */
#define SETTLING_HOPS 8
/* A gait is a run from this cadence, which is lower by so much for each g of movement. */
#define RUNNING_HZ 2.62f
#define RUNNING_HZ_PER_G 0.6f
/* Cycling begins when the sum of its log odds reaches this, and ends when the sum is back at 0. */
#define CYCLING_EVIDENCE 10.0f
#define MOST_CYCLING_EVIDENCE 60.0f
/* Log odds for a cyclist to go on, and against cycling with a still wrist. */
#define CYCLING_HOLD 1.5f
#define STILL_ODDS 6.0f

_Static_assert(AUS_MOTION_HISTORY == (AUS_MOTION_DELAY + 1) * AUS_MOTION_HOP,
               "the hop that is judged is the oldest in the history");

static void follow_level(struct aus_gait *gait)
{
    const float level_g = sqrtf(gait->signal.squares / gait->signal.inputs);
    const bool is_moving = level_g >= STILL_G;
    gait->hops += gait->hops < SETTLING_HOPS;
    gait->still_hops = is_moving ? 0 : gait->still_hops + (gait->still_hops < IDLE_HOPS);
    gait->level_g += (level_g - gait->level_g) / gait->hops;
    gait->moving_share += ((float)is_moving - gait->moving_share) / gait->hops;
}

static bool is_still(const struct aus_gait *gait)
{
    return gait->moving_share < 0.5f;
}

static void follow_cycling(struct aus_gait *gait)
{
    const float odds = gait->outputs[AUS_MOTION_CYCLING];
    const float evidence = gait->cycling_evidence + (is_still(gait) ? -STILL_ODDS : odds) +
                           (gait->is_cycling ? CYCLING_HOLD : 0);
    gait->is_cycling = evidence > (gait->is_cycling ? 0 : CYCLING_EVIDENCE);
    gait->cycling_evidence = evidence < 0                       ? 0
                             : evidence > MOST_CYCLING_EVIDENCE ? MOST_CYCLING_EVIDENCE
                                                                : evidence;
}

/* The steps in `count` samples from `first`, by the verdict on the hop `age` before the latest. */
static uint32_t count_steps(struct aus_gait *gait, unsigned first, unsigned count, unsigned age)
{
    if (age >= gait->hops) {
        return 0;
    }
    return aus_motion_walk_add(&gait->walk, gait->signal.bounce + first, count,
                               gait->outputs[AUS_MOTION_ON_FOOT + age],
                               gait->outputs[AUS_MOTION_CADENCE_HZ]);
}

static bool is_idle(const struct aus_gait *gait)
{
    return gait->still_hops == IDLE_HOPS;
}

uint32_t aus_gait_add(struct aus_gait *gait, const float g[3])
{
    if (!aus_motion_signal_add(&gait->signal, g)) {
        return 0;
    }
    follow_level(gait);
    if (is_idle(gait)) {
        gait->walk = (struct aus_motion_walk){0};
        gait->level_g = gait->moving_share = gait->cycling_evidence = 0;
        gait->is_cycling = false;
        return 0;
    }
    float features[AUS_MOTION_FEATURES];
    aus_motion_features(&gait->signal, features);
    aus_motion_network_run(&gait->network, features, gait->outputs);
    follow_cycling(gait);
    return count_steps(gait, 0, AUS_MOTION_HOP, AUS_MOTION_DELAY);
}

uint32_t aus_gait_finish(struct aus_gait *gait)
{
    /* A hop that has begun has moved the history on. It shares the verdict of the one before it. */
    const unsigned begun = gait->signal.inputs % (2 * AUS_MOTION_HOP);
    unsigned first = begun > 0 ? 0 : AUS_MOTION_HOP;
    uint32_t steps = 0;
    if (!is_idle(gait)) {
        for (unsigned age = AUS_MOTION_DELAY; age-- > 0; first += AUS_MOTION_HOP) {
            steps += count_steps(gait, first, AUS_MOTION_HOP, age);
        }
        steps += count_steps(gait, first, begun / 2, 0);
    }
    memset(gait, 0, sizeof *gait);
    return steps;
}

enum aus_motion_activity aus_gait_activity(const struct aus_gait *gait)
{
    if (gait->hops < SETTLING_HOPS) {
        return AUS_MOTION_ACTIVITY_NONE;
    }
    if (gait->walk.is_confirmed) {
        return gait->walk.step_hz + RUNNING_HZ_PER_G * gait->level_g >= RUNNING_HZ
                   ? AUS_MOTION_ACTIVITY_RUNNING
                   : AUS_MOTION_ACTIVITY_WALKING;
    }
    if (gait->is_cycling) {
        return AUS_MOTION_ACTIVITY_CYCLING;
    }
    return is_still(gait) ? AUS_MOTION_ACTIVITY_STILL : AUS_MOTION_ACTIVITY_NONE;
}
