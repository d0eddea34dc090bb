/* Steps and activity from a wrist's acceleration. docs/motion.md has the method. */
#ifndef AUS_MOTION_GAIT_H
#define AUS_MOTION_GAIT_H

#include "aus_event_types.h"
#include "aus_motion_network.h"
#include "aus_motion_steps.h"

/* All zeros is the state before the first sample. */
struct aus_gait {
    struct aus_motion_signal signal;
    struct aus_motion_network network;
    struct aus_motion_walk walk;
    float outputs[AUS_MOTION_OUTPUTS]; /* the network's latest */
    float level_g;                     /* the mean of the recent hops' RMS */
    float moving_share;                /* of the recent hops */
    float cycling_evidence;
    uint8_t hops;       /* so far, up to a limit */
    uint8_t still_hops; /* in a row, up to a limit */
    bool is_cycling;
};

/* Takes acceleration at AUS_MOTION_INPUT_HZ. Returns how many steps that confirms. */
uint32_t aus_gait_add(struct aus_gait *gait, const float g[3]);

/* Where the acceleration ends: returns the steps of the last seconds, and starts afresh. */
uint32_t aus_gait_finish(struct aus_gait *gait);

enum aus_motion_activity aus_gait_activity(const struct aus_gait *gait);

#endif
