/*
 * Dynamic time warping of a phrase's steps against what is heard, which may start anywhere and go
 * at half to twice the pace. Costs are 256 times the cosine distance between sounds.
 */
#ifndef AUS_MATCH_H
#define AUS_MATCH_H

#include "aus_enrollments.h"

#define AUS_NO_MATCH 32000
/* The most steps that aus_match_align can search. */
#define AUS_ALIGN_STEPS 96
#define AUS_ALIGN_SCRATCH_BYTES (AUS_ALIGN_STEPS * AUS_MAX_ENROLLMENT_STEPS / 4)

struct aus_phrase_steps {
    const struct aus_enrolled_step *steps;
    unsigned count;
};

/* For each of the phrase's steps, the least costs of reaching it at the last two steps heard. */
struct aus_match {
    struct aus_match_cell {
        uint16_t last, before_last, distance;
    } cells[AUS_MAX_ENROLLMENT_STEPS];
};

/* Sounds that are stored `stride` bytes apart in a ring of `wrap`. */
struct aus_sound_run {
    const int8_t *base;
    unsigned stride, wrap, first, count;
    unsigned earliest_end; /* a match that ends before this index does not count */
};

void aus_match_reset(struct aus_match *match);

/* The mean cost of a step, if the phrase ends with this sound and it is below `step_limit`; or
 * AUS_NO_MATCH. A low limit saves work. */
unsigned aus_match_step(struct aus_match *match, struct aus_phrase_steps phrase,
                        const int8_t *sounds, float step_limit);

/* The least such cost within `run`. Unless that is none, `path` gets each step's index in the run.
 */
unsigned aus_match_align(struct aus_phrase_steps phrase, struct aus_sound_run run, uint8_t *path,
                         uint8_t *scratch);

/* Between two sounds of length 127: from 0 to 512. */
unsigned aus_sound_distance(const int8_t *a, const int8_t *b);

/* Scales a vector to length 127. */
void aus_sound_normalise(const int32_t *vector, int8_t *sounds);

#endif
