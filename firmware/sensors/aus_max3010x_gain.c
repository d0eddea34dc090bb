#include "aus_max3010x_gain.h"

#define FIRST_CURRENT AUS_MAX3010X_FIRST_CURRENT
#define LOWEST_CURRENT 2u
#define HIGHEST_CURRENT 0x7Fu
#define MOST_DOUBLINGS 3u

/* Nothing changes between these levels, which motion does not carry the light across. */
#define FULL_SCALE_COUNTS 0x3FFFF
#define BRIGHT_COUNTS (FULL_SCALE_COUNTS / 10 * 9)
#define DIM_COUNTS (FULL_SCALE_COUNTS / 8)
/* Extra current is spent on a signal below the first level, and taken back above the second. */
#define WEAK_COUNTS 4096
#define AMPLE_COUNTS (4 * WEAK_COUNTS)

/* With light this faint, the band may be off the skin for a moment only, so the gain waits. */
#define FAINT_LIGHT 400
#define FAINT_WAIT_S 6u
/* The least light that is taken for skin, which returns far less green than red or infrared. */
#define SKIN_GREEN_LIGHT 100
#define SKIN_RED_LIGHT 1152

static unsigned chosen_range(const struct aus_sensor *sensor)
{
    return sensor->mode >> 12;
}

void aus_max3010x_gain_start(struct aus_max3010x_gain *gain, const struct aus_sensor *sensor)
{
    const unsigned range = chosen_range(sensor);
    *gain = (struct aus_max3010x_gain){
        .doublings = (uint8_t)(range == 0 ? 0 : MOST_DOUBLINGS + 1 - range),
        .currents = {FIRST_CURRENT, FIRST_CURRENT, FIRST_CURRENT},
    };
}

int32_t aus_max3010x_light(const struct aus_max3010x_gain *gain, unsigned channel, int32_t counts)
{
    return counts * (int32_t)FIRST_CURRENT / gain->currents[channel] >> gain->doublings;
}

/* All channels share the range. */
static unsigned next_doublings(const struct aus_max3010x_gain *gain, const int32_t *frame,
                               unsigned channels)
{
    bool has_room = gain->doublings < MOST_DOUBLINGS;
    bool all_dim = true;
    bool any_weak = false;
    for (unsigned channel = 0; channel < channels; channel++) {
        const int32_t counts = frame[channel];
        const unsigned current = gain->currents[channel];
        if (counts > BRIGHT_COUNTS && current <= FIRST_CURRENT && gain->doublings > 0) {
            return gain->doublings - 1u;
        }
        has_room &= counts < FULL_SCALE_COUNTS / 3 && current >= FIRST_CURRENT;
        all_dim &= counts < DIM_COUNTS;
        any_weak |= counts < WEAK_COUNTS;
    }
    return gain->doublings + (has_room && (all_dim || any_weak) ? 1u : 0u);
}

static unsigned clamp(unsigned current, unsigned lowest, unsigned highest)
{
    return current < lowest ? lowest : current > highest ? highest : current;
}

/* A quarter at a time, so that the beats before and after a change are of a like size. */
static unsigned next_current(unsigned current, int32_t counts, int32_t light, int32_t skin_light)
{
    const unsigned lowered = current * 4 / 5;
    const unsigned raised = current + (current + 3) / 4;
    if (counts > BRIGHT_COUNTS) {
        return clamp(lowered, LOWEST_CURRENT, HIGHEST_CURRENT);
    }
    if (current < FIRST_CURRENT) {
        return counts < DIM_COUNTS ? clamp(raised, LOWEST_CURRENT, FIRST_CURRENT) : current;
    }
    /* Half the light at which the current rises, so that skin at that limit does not flicker. */
    if (light < skin_light / 2) {
        return FIRST_CURRENT;
    }
    const bool needs_more = counts < WEAK_COUNTS && light >= skin_light;
    const unsigned next = needs_more ? raised : counts > AMPLE_COUNTS ? lowered : current;
    return clamp(next, FIRST_CURRENT, HIGHEST_CURRENT);
}

void aus_max3010x_gain_steer(struct aus_max3010x_gain *gain, const struct aus_sensor *sensor,
                             const int32_t *frame, unsigned frames)
{
    int32_t lights[AUS_MAX_CHANNELS];
    bool is_faint = true;
    for (unsigned channel = 0; channel < sensor->channels; channel++) {
        lights[channel] = aus_max3010x_light(gain, channel, frame[channel]);
        is_faint &= lights[channel] < FAINT_LIGHT;
    }
    if (!is_faint) {
        gain->faint_frames = 0;
    } else if (gain->faint_frames < FAINT_WAIT_S * sensor->rate) {
        gain->faint_frames = (uint16_t)(gain->faint_frames + frames);
        return;
    }
    const unsigned doublings = next_doublings(gain, frame, sensor->channels);
    if (chosen_range(sensor) == 0 && doublings != gain->doublings) {
        gain->doublings = (uint8_t)doublings;
        return;
    }
    for (unsigned channel = 0; channel < sensor->channels; channel++) {
        const bool is_green = aus_max3010x_led_of(sensor, channel) == AUS_MAX3010X_GREEN;
        gain->currents[channel] =
            (uint8_t)next_current(gain->currents[channel], frame[channel], lights[channel],
                                  is_green ? SKIN_GREEN_LIGHT : SKIN_RED_LIGHT);
    }
}
