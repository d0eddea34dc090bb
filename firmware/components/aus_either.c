#include "aus_either.h"

#include "aus_events.h"

void aus_either_start(struct aus_either *self)
{
    (void)self;
}

static void pass_on(const struct aus_step *step, const struct aus_mailbox *phrases)
{
    for (unsigned at = 0; phrases != NULL && at < phrases->count; at++) {
        struct aus_phrase_event phrase;
        memcpy(&phrase, phrases->letters[at].fields, sizeof phrase);
        aus_emit_phrase(step, 0, phrases->letters[at].time_us, &phrase);
    }
}

void aus_either_step(struct aus_either *self, const struct aus_step *step,
                     const struct aus_mailbox *first, const struct aus_mailbox *second,
                     const struct aus_mailbox *third, const struct aus_mailbox *fourth)
{
    (void)self;
    pass_on(step, first);
    pass_on(step, second);
    pass_on(step, third);
    pass_on(step, fourth);
}

void aus_either_flush(struct aus_either *self, const struct aus_step *step)
{
    (void)self;
    (void)step;
}
