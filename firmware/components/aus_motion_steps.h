/* Counts steps one by one, with an oscillator that locks to the peaks of the bounce. */
#ifndef AUS_MOTION_STEPS_H
#define AUS_MOTION_STEPS_H

#include <stdbool.h>
#include <stdint.h>

/* A stretch of steps. All zeros is the state between two walks. */
struct aus_motion_walk {
    float phase;      /* in steps: -0.5 to 0.5 around a peak of the bounce */
    float size_g;     /* the mean size of the recent bounce */
    float step_hz;    /* the mean rate of the recent steps; 0 if no walk has begun */
    float since_step; /* in samples; 0 before the first step */
    float evidence;   /* the sum of the log odds for the walk */
    float doubt;      /* the sum of the log odds against it, less what has spoken for it since */
    uint32_t pending; /* steps that wait for the walk to be confirmed, or to go on */
    bool is_confirmed;
};

/*
 * Takes up to a hop of bounce, the log odds that the wearer was on foot then, and the cadence to
 * expect. Returns how many steps that adds, which may include earlier ones.
 */
uint32_t aus_motion_walk_add(struct aus_motion_walk *walk, const float *bounce, unsigned count,
                             float on_foot, float cadence_hz);

#endif
