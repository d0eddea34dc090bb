#include "aus_heart_symmetry.h"

#define SETTLING_SAMPLES 30
/* Mirrors are half a sample apart. Together they span half a period of the slowest ripple. */
#define MIRRORS 56

float aus_heart_symmetry(const float *samples, unsigned count, float *work)
{
    /* A second pass, backwards, undoes the way in which the filter bent the wave. */
    struct aus_heart_band band = {0};
    for (unsigned at = 1; at < count; at++) {
        work[at] = aus_heart_band_pass(&band, samples[count - 1 - at] - samples[count - at]);
    }
    const unsigned reach = (count - SETTLING_SAMPLES - MIRRORS / 2) / 2;
    float best = 0, before = 0, middle = 0;
    for (unsigned mirror = 0; mirror < MIRRORS; mirror++) {
        const float *left = work + SETTLING_SAMPLES + reach - 1 + mirror / 2;
        const float *right = left + mirror % 2;
        float products = 0, squares = 1e-9f;
        for (unsigned step = 0; step < reach; step++, left--, right++) {
            products += *left * *right;
            squares += *left * *left + *right * *right;
        }
        const float after = 2 * products / squares;
        if (mirror >= 2 && middle > before && middle >= after) {
            const float top =
                middle + (after - before) * (after - before) / (8 * (2 * middle - before - after));
            best = top > best ? top : best;
        }
        before = middle;
        middle = after;
    }
    return best;
}
