/* The integer steps of TensorFlow Lite Micro's signal operators, with their rounding. */
#ifndef AUS_SIGNAL_H
#define AUS_SIGNAL_H

#include "aus_kernel.h"

#define AUS_SIGNAL_GAINS 125
#define AUS_SIGNAL_LOG_POINTS 129

/* By how many bits the samples can be shifted left. Silence gives 0. */
AUS_KERNEL int32_t aus_signal_headroom(const int16_t *samples, int32_t count);

/* The nearest square root that has half as many bits as the value's word, of 32 or 64. */
AUS_KERNEL uint32_t aus_signal_root(uint64_t value);

/* Per-channel amplitude normalisation. `gains` holds a parabola for each octave of the noise. */
AUS_KERNEL uint32_t aus_signal_normalize(uint32_t amplitude, uint32_t noise,
                                         const int16_t gains[AUS_SIGNAL_GAINS], int32_t shift);

/* scale * ln(value). `excess` is log2(1 + x) - x in Q16, for x from 0 to 1. */
AUS_KERNEL int16_t aus_signal_log(uint32_t value, uint32_t scale,
                                  const uint16_t excess[AUS_SIGNAL_LOG_POINTS]);

#endif
