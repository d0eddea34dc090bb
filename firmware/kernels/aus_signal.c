#include "aus_signal.h"

/* The position of the highest bit that is set. The value must not be 0. */
static int32_t aus_signal_octave(uint32_t value)
{
    int32_t octave = 0;
    for (int32_t bits = 16; bits > 0; bits >>= 1) {
        if (value >> (octave + bits) != 0) {
            octave += bits;
        }
    }
    return octave;
}

int32_t aus_signal_headroom(const int16_t *samples, int32_t count)
{
    int32_t peak = 0;
    for (int32_t i = 0; i < count; i++) {
        if (samples[i] > peak) {
            peak = samples[i];
        } else if (-samples[i] > peak) {
            /* The reference keeps the peak in 16 bits, and so forgets it at the lowest sample. */
            peak = samples[i] == INT16_MIN ? INT16_MIN : -samples[i];
        }
    }
    return peak > 0 ? 14 - aus_signal_octave((uint32_t)peak) : 0;
}

uint32_t aus_signal_root(uint64_t value)
{
    const uint32_t largest = value >> 32 != 0 ? UINT32_MAX : UINT16_MAX;
    const int32_t octave = value >> 32 != 0 ? 32 + aus_signal_octave((uint32_t)(value >> 32))
                                            : aus_signal_octave((uint32_t)value | 1);
    uint32_t root = 0;
    for (uint32_t bit = (uint32_t)1 << octave / 2; bit != 0; bit >>= 1) {
        if ((uint64_t)(root | bit) * (root | bit) <= value) {
            root |= bit;
        }
    }
    return root + (value - (uint64_t)root * root > root && root != largest);
}

static int16_t aus_signal_gain(uint32_t noise, const int16_t *gains)
{
    if (noise <= 2) {
        return gains[noise];
    }
    const int32_t octave = aus_signal_octave(noise);
    const int16_t *const terms = gains + 4 * octave - 2;
    const int32_t place = (int32_t)(noise << (31 - octave) >> 21 & 0x3ff);
    const int32_t slope = (terms[2] * place >> 5) + terms[1] * 32;
    return (int16_t)(terms[0] + ((int32_t)((uint32_t)slope * (uint32_t)place + (1 << 14)) >> 15));
}

uint32_t aus_signal_normalize(uint32_t amplitude, uint32_t noise,
                              const int16_t gains[AUS_SIGNAL_GAINS], int32_t shift)
{
    const uint32_t gain = (uint32_t)aus_signal_gain(noise, gains);
    const uint32_t ratio_q12 = (uint32_t)((uint64_t)amplitude * gain >> shift);
    return ratio_q12 < 2 << 12 ? ratio_q12 * ratio_q12 >> 20 : (ratio_q12 >> 6) - 64;
}

int16_t aus_signal_log(uint32_t value, uint32_t scale, const uint16_t excess[AUS_SIGNAL_LOG_POINTS])
{
    if (value <= 1) {
        return 0;
    }
    const uint64_t ln2_q16 = 45426;
    const int32_t octave = aus_signal_octave(value);
    const int32_t fraction = (int32_t)(value << (31 - octave) >> 15 & 0xffff);
    const uint16_t *const points = excess + (fraction >> 9);
    const int32_t between = (points[1] - points[0]) * (fraction & 0x1ff) >> 16;
    const uint32_t log2_q16 = (uint32_t)((octave << 16) + fraction + points[0] + between);
    const uint32_t ln_q16 = (uint32_t)((ln2_q16 * log2_q16 + (1 << 15)) >> 16);
    const uint32_t scaled = (scale * ln_q16 + (1 << 15)) >> 16;
    return (int16_t)(scaled < INT16_MAX ? scaled : INT16_MAX);
}
