/* Tells, at a steady pace, how many samples of a signal have gone by. */
#ifndef AUS_SAMPLE_COUNT_H
#define AUS_SAMPLE_COUNT_H

#include "aus_component.h"

struct aus_sample_count {
    int64_t count;
    uint32_t ticks; /* since the last event */
};

void aus_sample_count_start(struct aus_sample_count *self);
void aus_sample_count_step(struct aus_sample_count *self, const struct aus_step *step,
                           const struct aus_block *signal);
void aus_sample_count_flush(struct aus_sample_count *self, const struct aus_step *step);

#endif
