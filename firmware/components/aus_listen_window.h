/* When a model listens: always, or only after an event such as a wake word, or only during speech.
 */
#ifndef AUS_LISTEN_WINDOW_H
#define AUS_LISTEN_WINDOW_H

#include "aus_model_input.h"

struct aus_listen_window {
    uint8_t begin_output, end_output;
    bool after_phrase;    /* whether the event that opens the window is a phrase */
    bool keeps_listening; /* a spotter's setting: whether a reported phrase renews the timeout */
    bool is_held;         /* a spotter puts off the timeout, to hear the rest of a command */
    float timeout_s;      /* a spotter's setting */
    bool is_listening;
    int64_t since_us; /* where the event's own sound ended */
    int64_t deadline_us;
};

static inline int64_t aus_seconds_as_us(float seconds)
{
    return (int64_t)(int32_t)(seconds * AUS_TICK_HZ + 0.5f) * AUS_TICK_US;
}

/* The outputs are the EVENT_ numbers of the component's listenBegin and listenEnd. */
static inline void aus_listen_window_start(struct aus_listen_window *window, uint8_t begin_output,
                                           uint8_t end_output, bool after_phrase)
{
    window->begin_output = begin_output;
    window->end_output = end_output;
    window->after_phrase = after_phrase;
}

/* True if an event has come, which begins listening or renews it. */
bool aus_listen_window_open(struct aus_listen_window *window, struct aus_model_input *input,
                            const struct aus_step *step, const struct aus_trigger_queue *after);

/* Ends listening, if it had begun. */
void aus_listen_window_end(struct aus_listen_window *window, const struct aus_step *step,
                           enum aus_listen_end_reason reason);

/*
 * For a spotter: whether its model runs in this tick. `after` and `gate` may be NULL. A gate's
 * sample is 0 outside speech, and otherwise one more than the ticks since the speech began.
 */
bool aus_listen_window_step(struct aus_listen_window *window, struct aus_model_input *input,
                            const struct aus_step *step, const struct aus_trigger_queue *after,
                            const struct aus_block *gate);

/* For a spotter that has reported a phrase. */
void aus_listen_window_on_phrase(struct aus_listen_window *window, const struct aus_step *step);

#endif
