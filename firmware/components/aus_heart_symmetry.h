/* A lamp's ripple looks the same forwards and backwards in time, and a pulse does not. */
#ifndef AUS_HEART_SYMMETRY_H
#define AUS_HEART_SYMMETRY_H

#include "aus_heart_trace.h"

/*
 * The best correlation of a trace's samples with their mirror image, up to 1. It needs 3.5 s of
 * them. `work` has room for `count` more.
 */
float aus_heart_symmetry(const float *samples, unsigned count, float *work);

#endif
