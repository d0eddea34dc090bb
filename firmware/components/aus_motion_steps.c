#include "aus_motion_steps.h"

#include <math.h>

#include "aus_motion_features.h"

#define SLOWEST_HZ 0.9f
#define FASTEST_HZ 4.0f
/* How far the bounce can pull the oscillator from the expected cadence, as a share of it. */
#define PULL 0.2f
/* Only log odds above this are evidence: a bumpy road can stay just above 0 for long. */
#define MARGIN 2.5f
#define CONFIRMING_EVIDENCE 4.0f
/* The doubt that ends a walk grows with its evidence, so a long one survives a door or a turn. */
#define LEAST_DOUBT 3.0f
#define MOST_DOUBT 40.0f
#define DOUBT_PER_EVIDENCE 0.5f
/* Below these log odds the wearer has paused, and takes no steps even if the walk goes on. */
#define PAUSE_ODDS (-2.0f)

/* One sure moment must not turn a long doubtful ride into steps. */
#define MOST_PENDING 60

static float clamp(float value, float low, float high)
{
    return value < low ? low : value > high ? high : value;
}

/* Two parabolas that are close to sin(2 pi phase), for a phase from -0.5 to 0.5. */
static float sine(float phase)
{
    return 8 * phase * (1 - 2 * fabsf(phase));
}

static void advance(struct aus_motion_walk *walk, float bounce, float cadence_hz)
{
    walk->size_g += (fabsf(bounce) + 0.005f - walk->size_g) / 8;
    const float error = clamp(-bounce / walk->size_g * sine(walk->phase), -2, 2);
    const float change = cadence_hz / AUS_MOTION_HZ * (1 + PULL * error);
    const bool is_step = walk->phase < 0 && walk->phase + change >= 0;
    walk->phase += change;
    walk->since_step += walk->since_step > 0;
    if (is_step) {
        const float late = walk->phase / change;
        if (walk->since_step > 0) {
            walk->step_hz += (AUS_MOTION_HZ / (walk->since_step - late) - walk->step_hz) / 4;
        }
        walk->since_step = late + 1e-6f;
        walk->pending += walk->pending < MOST_PENDING;
    }
    walk->phase -= walk->phase >= 0.5f;
}

uint32_t aus_motion_walk_add(struct aus_motion_walk *walk, const float *bounce, unsigned count,
                             float on_foot, float cadence_hz)
{
    cadence_hz = clamp(cadence_hz, SLOWEST_HZ, FASTEST_HZ);
    if (walk->step_hz == 0) {
        if (on_foot <= 0) {
            return 0;
        }
        *walk = (struct aus_motion_walk){.phase = -0.5f, .size_g = 0.1f, .step_hz = cadence_hz};
    }
    walk->doubt = walk->doubt > on_foot ? walk->doubt - on_foot : 0;
    if (walk->doubt > clamp(DOUBT_PER_EVIDENCE * walk->evidence, LEAST_DOUBT, MOST_DOUBT)) {
        *walk = (struct aus_motion_walk){0};
        return 0;
    }
    if (on_foot < PAUSE_ODDS) {
        walk->phase = -0.5f;
        walk->since_step = 0;
        return 0;
    }
    for (unsigned at = 0; at < count; at++) {
        advance(walk, bounce[at], cadence_hz);
    }
    walk->evidence += on_foot > MARGIN ? on_foot - MARGIN : 0;
    walk->is_confirmed = walk->evidence >= CONFIRMING_EVIDENCE;
    const uint32_t steps = walk->is_confirmed && on_foot > 0 ? walk->pending : 0;
    walk->pending -= steps;
    return steps;
}
