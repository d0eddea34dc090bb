/* The ratio of ratios in a window of red and infrared light, and whether a pulse made it. */
#ifndef AUS_OXYGEN_H
#define AUS_OXYGEN_H

#include <stdint.h>

#include "aus_event_types.h"

#define AUS_OXYGEN_HZ 25
#define AUS_OXYGEN_WINDOW (8 * AUS_OXYGEN_HZ)
/* A slope of this size would be a change by all of the light, from one sample to the next. */
#define AUS_OXYGEN_WHOLE_SLOPE 400000.0f

/* The smoothed change of each light since the sample before, as a share of that light. */
struct aus_oxygen_slope {
    int16_t red;
    int16_t ir;
};

struct aus_oxygen_reading {
    enum aus_oxygen_reason reason; /* NONE if a pulse made the next two */
    float ratio;
    float perfusion_index;
    float power; /* the infrared slope's variance */
};

/*
 * `count` is from 2 s to AUS_OXYGEN_WINDOW. `level_ratio` is the infrared light over the red.
 * `last` is the latest reading of this pulse, or NULL.
 */
struct aus_oxygen_reading aus_oxygen_read(const struct aus_oxygen_slope *slopes, int count,
                                          float level_ratio, const struct aus_oxygen_reading *last);

#endif
