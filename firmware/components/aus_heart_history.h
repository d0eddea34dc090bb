/* The last window of the front end's wave, as the beat detector needs it. */
#ifndef AUS_HEART_HISTORY_H
#define AUS_HEART_HISTORY_H

#include "aus_heart_trace.h"

/* A slope shows the wave this long before the frame that completed it. */
#define AUS_HEART_SLOPE_DELAY_US (3 * AUS_HEART_SAMPLE_US / 2)

/* Zero is an empty history. An age counts samples back from the newest, whose age is 0. */
struct aus_heart_history {
    float slopes[AUS_HEART_WINDOW]; /* of the clean wave; NaN in a gap */
    struct aus_heart_unbender unbender;
    float unsmoothed[2]; /* the last two slopes, oldest first */
    uint16_t head;       /* where the next sample goes */
    uint8_t run;         /* frames since the last gap, up to 3 */
};

/* `wave` is a frame of the front end's wave, or NULL for one that was not measured. */
void aus_heart_history_add(struct aus_heart_history *history, const float *wave);

static inline unsigned aus_heart_history_place(const struct aus_heart_history *history,
                                               unsigned age)
{
    return (history->head + 2 * AUS_HEART_WINDOW - 1 - age) % AUS_HEART_WINDOW;
}

/* Copies the last `count` slopes, oldest first. */
void aus_heart_history_read(const struct aus_heart_history *history, unsigned count, float *slopes);

#endif
