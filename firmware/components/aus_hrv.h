/* Heart-rate variability from the intervals between beats. host/heart/rr.ts is held to this. */
#ifndef AUS_HRV_H
#define AUS_HRV_H

#include "aus_events.h"

struct aus_hrv_interval {
    float ms;
    bool follows;  /* it starts at the beat at which the one before it ends */
    bool is_rough; /* motion blurred one of its beats */
    /* aus_hrv_clean sets these two. */
    bool is_normal;
    bool is_irregular; /* the rhythm around it is not the sinus node's */
};

/* No verdict on an interval depends on more later ones than this. */
#define AUS_HRV_REACH 22

/*
 * Finds the intervals that lie between two ordinary beats, none missed, extra or ectopic, in a
 * regular rhythm.
 */
void aus_hrv_clean(struct aus_hrv_interval *intervals, unsigned count);

/* Sums over normal intervals. Zero is an empty one. */
struct aus_hrv_sums {
    uint32_t seen;
    uint32_t rough;
    uint32_t irregular;
    uint32_t normal;
    uint32_t steps; /* from one normal interval to the next */
    uint32_t large_steps;
    float mean_ms;
    float squared_deviations;
    float squared_steps;
};

/* Adds one of some cleaned intervals. */
void aus_hrv_add(struct aus_hrv_sums *sums, const struct aus_hrv_interval *intervals,
                 unsigned index);

struct aus_hrv_event aus_hrv_result(const struct aus_hrv_sums *sums);

/* Cleans the intervals, and returns the result for all of them. */
struct aus_hrv_event aus_hrv_of(struct aus_hrv_interval *intervals, unsigned count);

#endif
