/* Power spectra of up to 512 samples, and the logarithmic levels in which they are passed on. */
#ifndef AUS_HEART_POWER_H
#define AUS_HEART_POWER_H

#include <stdint.h>
#include <string.h>

#include "aus_heart_signals.h"

/* Adds the power of `count` samples to AUS_HEART_BINS sums. `points` has AUS_HEART_FFT_SIZE. */
void aus_heart_add_power(const float *samples, unsigned count, float *points, float *power);

/* 16 log2(power), within 0.2. It comes from the float's own bits, so every target agrees. */
static inline float aus_heart_level(float power)
{
    uint32_t bits;
    memcpy(&bits, &power, sizeof bits);
    const float mantissa = (float)(bits & 0x7fffff) / (1 << 23);
    return (float)((int32_t)bits - (127 << 23)) / (1 << 19) + 5.5f * mantissa * (1 - mantissa);
}

/* The inverse, within 0.3%, for a level from -2000 to 2000. */
static inline float aus_heart_power(int level)
{
    const uint32_t bits = (uint32_t)(level + 16 * 127) >> 4 << 23;
    const float part = (float)((unsigned)level & 15) / 16;
    float whole;
    memcpy(&whole, &bits, sizeof whole);
    return whole * (1 + part * (0.66f + 0.34f * part));
}

#endif
