/* The firmware's way from a scene to the network's input, for training. */
#include <string.h>

#include "aus_heart_evidence.h"
#include "aus_heart_spectrum.h"

#define HOP (2 * AUS_HEART_HZ)
/* The firmware analyses this many samples after each even second, from the fourth on. */
#define ANALYSIS_DELAY 3

/* Both signals are frames at 25 Hz, and `axes` may be NULL. Returns the number of windows. */
unsigned features_of(const float *ppg, unsigned channels, const float *axes, unsigned frames,
                     int8_t *features)
{
    static struct {
        struct aus_heart_channel lights[AUS_HEART_MAX_CHANNELS], axes[3];
        struct aus_heart_trace ppg, acceleration;
        struct aus_heart_motion motion;
        struct aus_heart_evidence evidence;
        struct aus_heart_motion_scratch motion_scratch;
        struct aus_heart_spectrum_scratch scratch;
    } all;
    memset(&all, 0, sizeof all);
    aus_heart_trace_start(&all.ppg, all.lights, channels, AUS_HEART_HZ);
    aus_heart_trace_start(&all.acceleration, all.axes, 3, AUS_HEART_HZ);
    unsigned windows = 0;
    for (unsigned length = 1; length <= frames; length++) {
        /* A scene has no steps of the LED's current, so its light is taken as acceleration is. */
        aus_heart_trace_add_motion(&all.ppg, ppg + channels * (length - 1), 1);
        if (axes != NULL) {
            aus_heart_trace_add_motion(&all.acceleration, axes + 3 * (length - 1), 1);
        }
        if (length % HOP != ANALYSIS_DELAY || length < 2 * HOP) {
            continue;
        }
        const unsigned count = length < AUS_HEART_WINDOW ? length : AUS_HEART_WINDOW;
        if (axes != NULL) {
            aus_heart_motion_learn(&all.motion, &all.ppg, &all.acceleration, count,
                                   &all.motion_scratch);
        }
        const struct aus_heart_window window = {&all.ppg, &all.acceleration,
                                                axes ? &all.motion : NULL, count, &all.scratch};
        uint8_t spectra[AUS_SPECTRA * AUS_HEART_BINS];
        float summary[AUS_WINDOW_NEW_WRIST + 1];
        float gains[AUS_HEART_MAX_CHANNELS];
        aus_heart_measure(&window, spectra, summary, gains);
        aus_heart_gather(&all.evidence, spectra, summary,
                         features + windows++ * AUS_HEART_RATES * AUS_HEART_FEATURES);
    }
    return windows;
}
