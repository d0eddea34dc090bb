/* The input of the network that weighs each heart rate. models/heart/README.md lists its features.
 */
#ifndef AUS_HEART_EVIDENCE_H
#define AUS_HEART_EVIDENCE_H

#include <stdint.h>

#include "aus_heart_signals.h"

#define AUS_HEART_FEATURES 24

/* What is remembered of earlier windows. All zero remembers none. */
struct aus_heart_evidence {
    float power[AUS_HEART_RATES]; /* a faint pulse shows only in the mean of many spectra */
    float motion_g;               /* the heart follows an effort with a lag */
    float skewness;
    float quiet_level; /* of the PPG between bursts */
    bool has_started;
};

/* Takes a frame of `spectra` and of `window`. Writes AUS_HEART_FEATURES for each rate in turn. */
void aus_heart_gather(struct aus_heart_evidence *kept, const uint8_t *spectra, const float *window,
                      int8_t *features);

#endif
