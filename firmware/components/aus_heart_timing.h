/* Times each beat by comparing it with those before it. What bends an edge also moves its time. */
#ifndef AUS_HEART_TIMING_H
#define AUS_HEART_TIMING_H

#include "aus_heart_beats.h"
#include "aus_heart_history.h"

/* Beats are compared at their steepest point, and three samples to each side of it. */
#define AUS_HEART_SHAPE_POINTS 7

/* Zero knows no beat. Times are in samples. */
struct aus_heart_timing {
    float usual_shape[AUS_HEART_SHAPE_POINTS]; /* slopes, as shares of the steepest */
    float usual_slope;
    float usual_misfit; /* the median RMS difference between a beat and the usual shape */
    float usual_interval;
    float variance;     /* of the intervals around the usual one */
    float last_shift;   /* how much later the last beat was placed than it was picked */
    uint8_t beats;      /* how many it has learnt from, up to a limit */
    bool was_off_pace;  /* the last interval was far from the usual one, or unknown */
    bool was_misshapen; /* the last beat */
};

enum aus_heart_fit {
    AUS_HEART_FITS,
    AUS_HEART_FOLLOWS_MISSHAPEN, /* its own time is good, and its interval is not */
    AUS_HEART_MISSHAPEN,
};

/*
 * Refines the age and the interval of a beat, whose age counts from the history's newest slope.
 * Without `should_fit`, as in motion or an irregular rhythm, beats may have any shape.
 */
enum aus_heart_fit aus_heart_time_beat(struct aus_heart_timing *timing,
                                       const struct aus_heart_history *history, bool should_fit,
                                       struct aus_heart_edge *beat);

#endif
