/*
 * A speaker embedding: a small network that says whose voice some steps of speech are in. It reads
 * steps as an enrollment holds them, so an enrollment stores nothing for it.
 */
#ifndef AUS_VOICEPRINT_H
#define AUS_VOICEPRINT_H

#include "aus_enrollments.h"

#define AUS_VOICEPRINT_UNITS 64

/* Starts as zeros. */
struct aus_voiceprint {
    int32_t sums[AUS_VOICEPRINT_UNITS];
    unsigned steps;
};

void aus_voiceprint_add(struct aus_voiceprint *print, const struct aus_enrolled_step *step);

/* The cosine distance, from 0 to 2. Each must have a step. */
float aus_voiceprint_distance(const struct aus_voiceprint *a, const struct aus_voiceprint *b);

#endif
