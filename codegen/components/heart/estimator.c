/* A network weighs each heart rate in the spectra, and a tracker follows it. See docs/heart.md. */
#include "aus_heart_evidence.h"
#include "aus_heart_tracker.h"

struct state {
    struct aus_heart_evidence evidence;
    struct aus_heart_tracker tracker;
    bool has_pulse;
};

struct scratch {
    uint64_t network[CONSTANT_NETWORK_WORDS];
    struct aus_heart_tracker_scratch tracker;
};

/* The probabilities of no pulse at which one counts as found, and as lost. */
#define FOUND_BELOW 0.1f
#define LOST_ABOVE 0.9f
/* Noise might hide a pulse, so a pulse is not found before its rate is. */
#define FOUND_CONFIDENCE 0.5f
/* On a wrist, the motion filter seldom removes more than 0.95 of the power. */
#define ALL_EXPLAINED 0.975f
#define MOTION_PEAK_LEVEL (AUS_HEART_TOP_LEVEL - 7 * 16)
#define PULSE_PEAK_LEVEL (AUS_HEART_TOP_LEVEL - 2 * 16)
#define PLAIN_SKEWNESS 0.45f
#define RACING_SKEWNESS 0.2f
/* No rate is certain, so a `minConfidence` of 1 withholds them all. */
#define MOST_CONFIDENCE 0.999f
#define NOISE_QUALITY 0.7f

static const struct aus_heart_changes changes = {
    CONSTANT_MOVES, CONSTANT_SWITCHES, CONSTANT_JUMP,
    CONSTANT_LEAVE, CONSTANT_ARRIVE,   CONSTANT_ODDS,
};

/* Whether the movement explains nearly all the light, and leaves no peak of another cause here. */
static bool is_movement(const uint8_t *spectra, const float *window, float bpm)
{
    const unsigned bin = (unsigned)(bpm / AUS_HEART_BIN_BPM + 0.5f);
    return window[AUS_WINDOW_EXPLAINED] > ALL_EXPLAINED &&
           (spectra[AUS_SPECTRUM_MOTION * AUS_HEART_BINS + bin] > MOTION_PEAK_LEVEL ||
            spectra[AUS_SPECTRUM_CLEAN * AUS_HEART_BINS + bin] < PULSE_PEAK_LEVEL);
}

/* A steady pulse has the spectrum of a lamp, but it has one fast edge. Speed blunts that edge. */
static bool is_plain_pulse(const uint8_t *spectra, const float *window)
{
    return window[AUS_WINDOW_SECONDS] * AUS_HEART_HZ >= AUS_HEART_WINDOW &&
           aus_heart_is_pure(window) &&
           fabsf(window[AUS_WINDOW_SKEWNESS]) >
               (aus_heart_is_racing(spectra) ? RACING_SKEWNESS : PLAIN_SKEWNESS);
}

static float confidence_in(struct aus_heart_estimate estimate, const uint8_t *spectra,
                           const float *window)
{
    if (is_movement(spectra, window, estimate.bpm)) {
        return 0;
    }
    /* The belief outlasts a pulse that has given way to noise. */
    const bool is_unsupported = estimate.support < 1 && window[AUS_WINDOW_QUALITY] < NOISE_QUALITY;
    return MOST_CONFIDENCE * estimate.confidence * (is_unsupported ? estimate.support : 1);
}

static bool step(component *self)
{
    if (self->in.window->frames == 0) {
        return false;
    }
    const float *window = self->in.window->samples;
    if (window[AUS_WINDOW_NEW_WRIST] != 0) {
        memset(STATE, 0, sizeof *STATE);
    }
    if (self->in.spectra->frames == 0) {
        return false;
    }
    int8_t *network = (int8_t *)SCRATCH->network;
    aus_heart_gather(&STATE->evidence, self->in.spectra->samples, window,
                     network + CONSTANT_INPUT_OFFSET);
    RUN_NETWORK(NULL, network);
    const struct aus_heart_estimate estimate =
        aus_heart_track(&STATE->tracker, &changes, network + CONSTANT_OUTPUT_OFFSET,
                        is_plain_pulse(self->in.spectra->samples, window), &SCRATCH->tracker);
    const float no_pulse = STATE->tracker.no_pulse;
    const float confidence = confidence_in(estimate, self->in.spectra->samples, window);
    STATE->has_pulse = STATE->has_pulse ? no_pulse < LOST_ABOVE
                                        : no_pulse < FOUND_BELOW && confidence >= FOUND_CONFIDENCE;
    self->out.estimate[AUS_ESTIMATE_BPM] = STATE->has_pulse ? estimate.bpm : NAN;
    self->out.estimate[AUS_ESTIMATE_CONFIDENCE] = STATE->has_pulse ? confidence : 0;
    self->run.gap = false;
    return true;
}
