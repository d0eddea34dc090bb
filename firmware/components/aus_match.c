#include "aus_match.h"

#include <math.h>

#include "aus_byte_product.h"

/* For each step at another pace than the phrase's. */
#define WARP_COST 13
#define ROW_BYTES (AUS_MAX_ENROLLMENT_STEPS / 4)

enum move {
    START,
    EVEN,
    SLOW, /* two steps are heard for one of the phrase */
    FAST
};

void aus_match_reset(struct aus_match *match)
{
    for (unsigned at = 0; at < AUS_MAX_ENROLLMENT_STEPS; at++) {
        match->cells[at] = (struct aus_match_cell){AUS_NO_MATCH, AUS_NO_MATCH, 0};
    }
}

unsigned aus_sound_distance(const int8_t *a, const int8_t *b)
{
    const int32_t distance = (127 * 127 - aus_byte_product(a, b, AUS_SOUNDS)) / 63;
    return distance < 0 ? 0 : distance > 512 ? 512 : (unsigned)distance;
}

void aus_sound_normalise(const int32_t *vector, int8_t *sounds)
{
    int32_t squares = 1;
    for (unsigned at = 0; at < AUS_SOUNDS; at++) {
        squares += vector[at] * vector[at];
    }
    const float gain = 127 / sqrtf((float)squares);
    for (unsigned at = 0; at < AUS_SOUNDS; at++) {
        sounds[at] = (int8_t)((int)((float)vector[at] * gain + 128.5f) - 128);
    }
}

/* `moves`, if given, is zero and gets two bits for each of the phrase's steps. A cost only grows,
 * so a path is dropped once it reaches `limit`. */
static unsigned advance(struct aus_match *match, struct aus_phrase_steps phrase,
                        const int8_t *sounds, unsigned limit, uint8_t *moves)
{
    struct aus_match_cell below = {0};
    unsigned two_below = 0, distance_below = 0, cost = AUS_NO_MATCH;
    for (unsigned at = 0; at < phrase.count; at++) {
        const struct aus_match_cell old = match->cells[at];
        const bool is_reached =
            below.last < limit || below.before_last < limit || two_below < limit;
        const unsigned distance =
            is_reached ? aus_sound_distance(phrase.steps[at].sounds, sounds) : 0;
        enum move move = at == 0 ? START : EVEN;
        cost = below.last + distance;
        const unsigned slow = below.before_last + (distance + old.distance) / 2 + WARP_COST;
        const unsigned fast = two_below + distance_below + distance + WARP_COST;
        if (at > 0 && slow < cost) {
            cost = slow;
            move = SLOW;
        }
        if (at > 0 && fast < cost) {
            cost = fast;
            move = FAST;
        }
        cost = cost < limit ? cost : AUS_NO_MATCH;
        match->cells[at] = (struct aus_match_cell){(uint16_t)cost, old.last, (uint16_t)distance};
        if (moves != NULL) {
            moves[at / 4] |= (uint8_t)(move << at % 4 * 2);
        }
        two_below = below.last;
        distance_below = distance;
        below = old;
    }
    return cost < AUS_NO_MATCH ? cost / phrase.count : AUS_NO_MATCH;
}

unsigned aus_match_step(struct aus_match *match, struct aus_phrase_steps phrase,
                        const int8_t *sounds, float step_limit)
{
    const float limit = step_limit * (float)phrase.count;
    return advance(match, phrase, sounds, limit < AUS_NO_MATCH ? (unsigned)limit : AUS_NO_MATCH,
                   NULL);
}

unsigned aus_match_align(struct aus_phrase_steps phrase, struct aus_sound_run run, uint8_t *path,
                         uint8_t *scratch)
{
    struct aus_match match;
    aus_match_reset(&match);
    memset(scratch, 0, run.count * ROW_BYTES);
    unsigned least = AUS_NO_MATCH, heard = 0;
    for (unsigned at = 0; at < run.count; at++) {
        const int8_t *sounds = run.base + (run.first + at) % run.wrap * run.stride;
        const unsigned cost =
            advance(&match, phrase, sounds, AUS_NO_MATCH, scratch + at * ROW_BYTES);
        if (at >= run.earliest_end && cost < least) {
            heard = at;
            least = cost;
        }
    }
    for (unsigned left = least < AUS_NO_MATCH ? phrase.count : 0; left > 0;) {
        path[--left] = (uint8_t)heard;
        const enum move move = scratch[heard * ROW_BYTES + left / 4] >> left % 4 * 2 & 3;
        if (move == FAST) {
            path[--left] = (uint8_t)heard;
        }
        heard -= move == SLOW ? 2 : 1;
    }
    return least;
}
