/* Learns from a window of the pulse's slope what its beats look like, and counts them. */
#ifndef AUS_HEART_SURVEY_H
#define AUS_HEART_SURVEY_H

#include "aus_heart_beats.h"

/* A window at the highest rate. */
#define AUS_HEART_MOST_BEATS 34

/* The caller fills `slopes`, which are NaN in gaps, and `length`. The rest is working memory. */
struct aus_heart_survey {
    float slopes[AUS_HEART_WINDOW];
    unsigned length;
    struct aus_heart_edge beats[AUS_HEART_MOST_BEATS];
    unsigned count;
};

struct aus_heart_count {
    float bpm;    /* 0 if the beats cover too little of the window */
    float period; /* the usual interval, in samples */
    /* Only a count by shape has these. */
    float clarity;   /* from 0 to 1: how surely the window holds these beats and nothing else */
    float crowded;   /* the share of the beats that an echo could have hidden */
    float spikiness; /* from 0 to 1: how much the beats look like spikes */
    float noise;     /* the RMS of what the beats leave unexplained, as a share of their slope */
    bool is_steady;
};

/*
 * From -2 to 2. A pulse has a fast rise, a narrow peak or both, which make this positive. It is
 * negative if the slopes are upside down. The two functions below need them the right way up.
 */
float aus_heart_asymmetry(const struct aus_heart_survey *survey);

/* Counts beats near a rate, and sets the rules that find them. */
struct aus_heart_count aus_heart_count_near(struct aus_heart_survey *survey, float bpm,
                                            struct aus_heart_beat_rules *rules);

/* The same for beats at any times, which only their shape gives away. Keeps `rules->noise`. */
struct aus_heart_count aus_heart_count_by_shape(struct aus_heart_survey *survey, float asymmetry,
                                                struct aus_heart_beat_rules *rules);

#endif
