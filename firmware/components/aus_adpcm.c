#include "aus_adpcm.h"

#define LAST_STEP 88

static const int16_t steps[LAST_STEP + 1] = {
    7,     8,     9,     10,    11,    12,    13,    14,    16,    17,    19,   21,    23,
    25,    28,    31,    34,    37,    41,    45,    50,    55,    60,    66,   73,    80,
    88,    97,    107,   118,   130,   143,   157,   173,   190,   209,   230,  253,   279,
    307,   337,   371,   408,   449,   494,   544,   598,   658,   724,   796,  876,   963,
    1060,  1166,  1282,  1411,  1552,  1707,  1878,  2066,  2272,  2499,  2749, 3024,  3327,
    3660,  4026,  4428,  4871,  5358,  5894,  6484,  7132,  7845,  8630,  9493, 10442, 11487,
    12635, 13899, 15289, 16818, 18500, 20350, 22385, 24623, 27086, 29794, 32767};

static int32_t clamp(int32_t value, int32_t least, int32_t most)
{
    return value < least ? least : value > most ? most : value;
}

void aus_adpcm_head(const struct aus_adpcm *state, uint8_t head[AUS_ADPCM_HEAD_BYTES])
{
    head[0] = (uint8_t)state->sample;
    head[1] = (uint8_t)((uint16_t)state->sample >> 8);
    head[2] = state->step_index;
}

/* The encoder follows the decoder, so that errors do not add up. */
static inline void follow(int32_t code, int32_t *decoded, int32_t *index)
{
    const int32_t size = code & 7;
    const int32_t change = (2 * size + 1) * steps[*index] >> 3;
    *decoded = clamp(code & 8 ? *decoded - change : *decoded + change, INT16_MIN, INT16_MAX);
    *index = clamp(*index + (size < 4 ? -1 : 2 * size - 6), 0, LAST_STEP);
}

size_t aus_adpcm_decode(const uint8_t *block, size_t length, int16_t *samples)
{
    const uint8_t *codes = block + AUS_ADPCM_HEAD_BYTES;
    const size_t count = 2 * (length - AUS_ADPCM_HEAD_BYTES);
    int32_t decoded = (int16_t)(block[0] | block[1] << 8), index = block[2];
    for (size_t at = 0; at < count; at++) {
        follow(codes[at / 2] >> at % 2 * 4, &decoded, &index);
        samples[at] = (int16_t)decoded;
    }
    return count;
}

void aus_adpcm_encode(struct aus_adpcm *state, const int16_t *samples, size_t count, uint8_t *codes)
{
    int32_t decoded = state->sample, index = state->step_index;
    for (size_t at = 0; at < count; at++) {
        const int32_t error = samples[at] - decoded;
        const int32_t size = clamp(4 * (error < 0 ? -error : error) / steps[index], 0, 7);
        const int32_t code = error < 0 ? 8 | size : size;
        follow(code, &decoded, &index);
        codes[at / 2] = (uint8_t)(at % 2 == 0 ? code : codes[at / 2] | code << 4);
    }
    *state = (struct aus_adpcm){(int16_t)decoded, (uint8_t)index};
}
