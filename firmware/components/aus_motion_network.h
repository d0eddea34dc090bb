/* A small causal convolutional network over the features of the last hops. */
#ifndef AUS_MOTION_NETWORK_H
#define AUS_MOTION_NETWORK_H

#include "aus_motion_features.h"

#define AUS_MOTION_WIDTH 16
/* Each residual block has three taps, 1, 2 or 4 hops apart, and a fourth for its input's mean. */
#define AUS_MOTION_BLOCKS 3
#define AUS_MOTION_TAPS 4
#define AUS_MOTION_REACH (2 * ((1 << AUS_MOTION_BLOCKS) - 1))
/* A hop is judged once this many more have followed it. */
#define AUS_MOTION_DELAY 5

enum aus_motion_output {
    AUS_MOTION_ON_FOOT, /* log odds, for each hop from the latest to AUS_MOTION_DELAY before it */
    AUS_MOTION_CADENCE_HZ = AUS_MOTION_DELAY + 1, /* of the earliest of those hops */
    AUS_MOTION_CYCLING,                           /* log odds */
    AUS_MOTION_OUTPUTS
};

/* In 256ths. */
struct aus_motion_activations {
    int16_t of[AUS_MOTION_WIDTH];
};

/* All zeros is the state before the first hop. */
struct aus_motion_network {
    struct aus_motion_activations
        past[AUS_MOTION_REACH]; /* a ring of earlier inputs for each block */
    float means[AUS_MOTION_BLOCKS][AUS_MOTION_WIDTH];
    uint8_t hops;
};

void aus_motion_network_run(struct aus_motion_network *network,
                            const float features[AUS_MOTION_FEATURES],
                            float outputs[AUS_MOTION_OUTPUTS]);

#endif
