#include "aus_heart_history.h"

#include <stddef.h>

#define ENERGY_MEMORY (1 - 1.0f / AUS_HEART_WINDOW)
/* Keeps the energy of a flat line from decaying into slow denormals. */
#define FAINTEST_POWER 1e-12f

void aus_heart_history_add(struct aus_heart_history *history, const float *wave)
{
    const unsigned place = history->head;
    history->head = (uint16_t)((place + 1) % AUS_HEART_WINDOW);
    history->slopes[place] = NAN;
    history->levels[place] = 0;
    if (wave == NULL) {
        history->unbender = (struct aus_heart_unbender){0};
        history->restorer = (struct aus_heart_restorer){0};
        history->run = 0;
        return;
    }
    const float sample = wave[AUS_WAVE_CLEAN];
    const float slope = aus_heart_slope(&history->unbender, sample);
    float *unsmoothed = history->unsmoothed;
    if (history->run < 3) {
        history->run++;
    } else {
        history->slopes[place] = 0.75f * unsmoothed[1] + 0.125f * (unsmoothed[0] + slope);
    }
    unsmoothed[0] = unsmoothed[1];
    unsmoothed[1] = slope;
    history->levels[place] = aus_heart_restore(&history->restorer, wave[AUS_WAVE_FIRST_CHANNEL]);
    history->energy = ENERGY_MEMORY * history->energy + sample * sample + FAINTEST_POWER;
    history->weight = ENERGY_MEMORY * history->weight + 1;
}

void aus_heart_history_read(const struct aus_heart_history *history, unsigned count, float *slopes)
{
    unsigned place = aus_heart_history_place(history, count - 1);
    for (unsigned at = 0; at < count; at++) {
        slopes[at] = history->slopes[place];
        place = place + 1 < AUS_HEART_WINDOW ? place + 1 : 0;
    }
}

float aus_heart_history_level(const struct aus_heart_history *history, float age, float span)
{
    /* The levels lead the slopes by 1.5 samples, and each reaches half a sample to either side. */
    const float newest = age + 2;
    const float oldest = newest + span;
    float sum = 0;
    for (unsigned at = (unsigned)newest; (float)at < oldest && at < AUS_HEART_WINDOW; at++) {
        const float from = (float)at > newest ? (float)at : newest;
        const float to = (float)(at + 1) < oldest ? (float)(at + 1) : oldest;
        sum += (to - from) * history->levels[aus_heart_history_place(history, at)];
    }
    return span > 0 ? sum / span : 0;
}

float aus_heart_history_gain(const struct aus_heart_history *history)
{
    return sqrtf(history->weight / history->energy);
}
