#include "aus_heart_history.h"

#include <stddef.h>

void aus_heart_history_add(struct aus_heart_history *history, const float *wave)
{
    const unsigned place = history->head;
    history->head = (uint16_t)((place + 1) % AUS_HEART_WINDOW);
    history->slopes[place] = NAN;
    if (wave == NULL) {
        history->unbender = (struct aus_heart_unbender){0};
        history->run = 0;
        return;
    }
    const float slope = aus_heart_slope(&history->unbender, wave[AUS_WAVE_CLEAN]);
    float *unsmoothed = history->unsmoothed;
    if (history->run < 3) {
        history->run++;
    } else {
        history->slopes[place] = 0.75f * unsmoothed[1] + 0.125f * (unsmoothed[0] + slope);
    }
    unsmoothed[0] = unsmoothed[1];
    unsmoothed[1] = slope;
}

void aus_heart_history_read(const struct aus_heart_history *history, unsigned count, float *slopes)
{
    unsigned place = aus_heart_history_place(history, count - 1);
    for (unsigned at = 0; at < count; at++) {
        slopes[at] = history->slopes[place];
        place = place + 1 < AUS_HEART_WINDOW ? place + 1 : 0;
    }
}
