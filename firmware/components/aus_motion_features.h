/*
 * Describes a wrist's movement in terms that do not depend on how the sensor is turned. The bounce
 * is the change in the acceleration's length, and the swing is the acceleration across gravity.
 */
#ifndef AUS_MOTION_FEATURES_H
#define AUS_MOTION_FEATURES_H

#include <stdbool.h>
#include <stdint.h>

#define AUS_MOTION_INPUT_HZ 26
#define AUS_MOTION_HZ 13
/* The samples from one set of features to the next: 0.46 s. */
#define AUS_MOTION_HOP 6
/* The longest lag, in samples, is a stride at 65 steps a minute. */
#define AUS_MOTION_LAGS 24
#define AUS_MOTION_HISTORY (2 * AUS_MOTION_HOP + AUS_MOTION_LAGS)

/* The sizes are fourth roots of g, which compress as a logarithm does. */
enum aus_motion_feature {
    AUS_MOTION_BOUNCE_CORRELATIONS = 0,
    AUS_MOTION_SWING_CORRELATIONS = AUS_MOTION_LAGS,
    AUS_MOTION_BOUNCE_SIZE = 2 * AUS_MOTION_LAGS,
    AUS_MOTION_SWING_SIZE,
    AUS_MOTION_TURN_SIZE,
    AUS_MOTION_BOUNCE_SKEW,
    AUS_MOTION_FEATURES
};

struct aus_motion_filter {
    float previous;
    float high_pass[2];
    float low_pass[2];
};

/* All zeros is the state before the first sample. */
struct aus_motion_signal {
    struct aus_motion_filter filters[4]; /* of x, y, z and their length */
    float gravity[3];
    float earlier_gravity[3];         /* a hop ago */
    float bounce[AUS_MOTION_HISTORY]; /* in g, band-passed, the oldest first */
    float swing[AUS_MOTION_HISTORY][3];
    float squares;  /* the sum over the hop's inputs of the band-passed acceleration's square */
    uint8_t inputs; /* in this hop */
    bool has_input;
};

/* Takes acceleration at AUS_MOTION_INPUT_HZ. Returns true if that completes a hop. */
bool aus_motion_signal_add(struct aus_motion_signal *signal, const float g[3]);

/* Describes the hop that was just completed. */
void aus_motion_features(const struct aus_motion_signal *signal,
                         float features[AUS_MOTION_FEATURES]);

#endif
