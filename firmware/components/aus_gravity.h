/* Gravity is the part of an axis's acceleration that stays for a second or more. */
#ifndef AUS_GRAVITY_H
#define AUS_GRAVITY_H

#include <math.h>
#include <stdbool.h>

/* The share of a frame in the estimate. The first frame, and the first after a gap, is all of it.
 */
static inline float aus_gravity_gain(bool is_known, unsigned rate)
{
    return is_known ? 1 / (float)rate : 1;
}

/* Updates an axis's estimate, and returns `g` without it. */
static inline float aus_gravity_remove(float *gravity, float g, float gain)
{
    const float change = g - *gravity;
    /* Far below any sensor's resolution. A flat line would decay into slow denormals. */
    *gravity = fabsf(change) < 1e-7f ? g : *gravity + gain * change;
    return g - *gravity;
}

#endif
