#include "aus_sample_count.h"

#include "aus_events.h"

enum {
    EVERY
};

void aus_sample_count_start(struct aus_sample_count *self)
{
    (void)self;
}

void aus_sample_count_flush(struct aus_sample_count *self, const struct aus_step *step)
{
    if (self->ticks > 0) {
        self->ticks = 0;
        aus_emit_sample_count(step, 0, aus_step_end_us(step),
                              &(struct aus_sample_count_event){self->count});
    }
}

void aus_sample_count_step(struct aus_sample_count *self, const struct aus_step *step,
                           const struct aus_block *signal)
{
    self->count += signal->frames;
    if ((float)++self->ticks + 0.5f > step->settings[EVERY].number * AUS_TICK_HZ) {
        aus_sample_count_flush(self, step);
    }
}
