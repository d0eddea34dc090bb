/* Frames that were not measured: how a source marks them, and the event that covers them. */
#ifndef AUS_GAP_H
#define AUS_GAP_H

#include "aus_task.h"

/* A source that keeps its pace over a hole fills the hole with these; see host/files/samples.ts. */
#define AUS_MISSING_COUNT (-1)
#define AUS_MISSING_AXES {INT16_MIN, INT16_MIN + 1, INT16_MIN + 2}

/* A longer gap is reported in parts. */
#define AUS_LONGEST_GAP_S 10u

/* Only 18-bit counts, and frames of three axes, have a mark. */
static inline bool aus_can_mark_missing(const struct aus_sensor *sensor)
{
    return sensor->sample_bytes == sizeof(int32_t) || sensor->channels == 3;
}

static inline bool aus_any_missing(const struct aus_sensor *sensor, const void *frames,
                                   unsigned count)
{
    static const int16_t axes[] = AUS_MISSING_AXES;
    for (unsigned frame = 0; aus_can_mark_missing(sensor) && frame < count; frame++) {
        const unsigned first = frame * sensor->channels;
        const int16_t *shorts = frames;
        if (sensor->sample_bytes == sizeof(int32_t)
                ? ((const int32_t *)frames)[first] == AUS_MISSING_COUNT
                : shorts[first] == axes[0] && memcmp(shorts + first, axes, sizeof axes) == 0) {
            return true;
        }
    }
    return false;
}

/* The gap's frames end where `tick` begins. */
static inline void aus_report_gap(const struct aus_sink *sink, const struct aus_sensor *sensor,
                                  uint64_t tick, const struct aus_gap_event *gap)
{
    const uint64_t first_frame = tick * sensor->rate / AUS_TICK_HZ - (uint64_t)gap->count;
    const struct aus_event event = {&aus_gap_type, AUS_CHANNEL_GAP,
                                    (int64_t)(first_frame * 1000000 / sensor->rate), gap};
    sink->emit(sink->context, &event);
}

#endif
