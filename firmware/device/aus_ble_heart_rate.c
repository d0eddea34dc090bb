#include "aus_ble_heart_rate.h"

#include <string.h>

enum flag {
    CONTACT_DETECTED = 2,
    CONTACT_SUPPORTED = 4,
    HAS_INTERVALS = 16
};

#define HEAD_BYTES 2u

static bool follows(uint16_t *channel, const struct aus_event *event)
{
    *channel = *channel != 0 ? *channel : event->channel;
    return *channel == event->channel;
}

/* In 1/1024 s. When there is no room, the oldest makes way. */
static void add_interval(struct aus_ble_heart_rate *encoder, float milliseconds)
{
    uint8_t *intervals = encoder->bytes + HEAD_BYTES;
    if (!(milliseconds > 0 && milliseconds < 60000)) {
        return;
    }
    if (encoder->length == sizeof encoder->bytes) {
        encoder->length -= 2;
        memmove(intervals, intervals + 2, encoder->length - HEAD_BYTES);
    }
    const uint16_t units = (uint16_t)(milliseconds * 1.024f + 0.5f);
    encoder->bytes[encoder->length++] = (uint8_t)units;
    encoder->bytes[encoder->length++] = (uint8_t)(units >> 8);
}

/* The format has no null, so apps know a rate of 0 as none. */
static void add_rate(struct aus_ble_heart_rate *encoder, const struct aus_heart_rate_event *rate)
{
    const bool on_skin = rate->reason != AUS_HEART_RATE_REASON_NO_PULSE &&
                         rate->reason != AUS_HEART_RATE_REASON_FLICKER;
    encoder->bytes[0] = CONTACT_SUPPORTED | (on_skin ? CONTACT_DETECTED : 0) |
                        (encoder->length > HEAD_BYTES ? HAS_INTERVALS : 0);
    encoder->bytes[1] = rate->bpm > 0 && rate->bpm < 255 ? (uint8_t)(rate->bpm + 0.5f) : 0;
    encoder->complete = true;
}

bool aus_ble_heart_rate_add(struct aus_ble_heart_rate *encoder, const struct aus_event *event)
{
    if (encoder->complete || encoder->length == 0) {
        encoder->length = HEAD_BYTES;
        encoder->complete = false;
    }
    if (event->type == &aus_beat_type && follows(&encoder->beat_channel, event)) {
        add_interval(encoder, ((const struct aus_beat_event *)event->fields)->interval);
    } else if (event->type == &aus_heart_rate_type && follows(&encoder->rate_channel, event)) {
        add_rate(encoder, event->fields);
    }
    return encoder->complete;
}
