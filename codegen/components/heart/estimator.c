/* Follows the heart rate through the front end's spectra. See docs/heart.md. */
#include "aus_heart_presence.h"
#include "aus_heart_tracker.h"

struct state {
    struct aus_heart_tracker tracker;
    struct aus_heart_presence presence;
};

struct scratch {
    struct aus_heart_spectra spectra;
    struct aus_heart_tracker_scratch tracker;
};

static bool step(component *self)
{
    if (self->in.window->frames == 0) {
        return false;
    }
    const float *window = self->in.window->samples;
    if (window[AUS_WINDOW_NEW_WRIST] != 0) {
        *STATE = (struct state){0};
    }
    if (self->in.spectra->frames == 0) {
        return false;
    }
    struct aus_heart_spectra *spectra = &SCRATCH->spectra;
    memcpy(spectra, self->in.spectra->samples, 3 * sizeof spectra->raw);
    spectra->motion_g = window[AUS_WINDOW_MOTION];
    spectra->explained = window[AUS_WINDOW_EXPLAINED];
    spectra->skewness = window[AUS_WINDOW_SKEWNESS];
    const unsigned count = (unsigned)(window[AUS_WINDOW_SECONDS] * AUS_HEART_HZ + 0.5f);
    const struct aus_heart_estimate estimate =
        aus_heart_track(&STATE->tracker, spectra, &SCRATCH->tracker);
    const float confidence = aus_heart_judge(&STATE->presence, spectra, count, estimate);
    self->out.estimate[AUS_ESTIMATE_BPM] = STATE->presence.is_present ? estimate.bpm : NAN;
    self->out.estimate[AUS_ESTIMATE_CONFIDENCE] = STATE->presence.is_present ? confidence : 0;
    self->run.gap = false;
    return true;
}
