#include "aus_listen_window.h"

/* A model needs to hear a little of the quiet before a word. */
#define LEAD_TICKS 15u
#define RUN_ON_US 100000
#define DETECTION_DELAY_US 400000

bool aus_listen_window_open(struct aus_listen_window *window, struct aus_model_input *input,
                            const struct aus_step *step, const struct aus_trigger_queue *after)
{
    if (after == NULL || after->count == 0) {
        return false;
    }
    const int64_t now_us = aus_step_end_us(step);
    window->since_us = now_us;
    if (window->after_phrase) {
        struct aus_phrase_event phrase;
        memcpy(&phrase, after->entries[after->count - 1].fields, sizeof phrase);
        /* Where the sound runs on, loudness cannot tell where the phrase ended. */
        const bool runs_on = now_us - phrase.end_us < RUN_ON_US;
        window->since_us = runs_on ? now_us - DETECTION_DELAY_US : phrase.end_us;
    }
    if (!window->is_listening) {
        window->is_listening = true;
        /* A wake word is known only some time after its end, when the next word may have begun. */
        aus_model_input_keep(input, (uint32_t)(now_us - window->since_us) / AUS_TICK_US);
        aus_model_input_reset_model(input);
        aus_emit(step, window->begin_output, &aus_listen_begin_type, now_us,
                 &(struct aus_listen_begin_event){0});
    }
    return true;
}

void aus_listen_window_end(struct aus_listen_window *window, const struct aus_step *step,
                           enum aus_listen_end_reason reason)
{
    if (window->is_listening) {
        window->is_listening = false;
        aus_emit(step, window->end_output, &aus_listen_end_type, aus_step_end_us(step),
                 &(struct aus_listen_end_event){reason});
    }
}

static void renew(struct aus_listen_window *window, const struct aus_step *step)
{
    window->deadline_us = aus_step_end_us(step) + aus_seconds_as_us(window->timeout_s);
}

bool aus_listen_window_step(struct aus_listen_window *window, struct aus_model_input *input,
                            const struct aus_step *step, const struct aus_trigger_queue *after,
                            const struct aus_block *gate)
{
    if (aus_listen_window_open(window, input, step, after)) {
        renew(window, step);
    } else if (window->is_listening && !window->is_held &&
               aus_step_end_us(step) >= window->deadline_us) {
        aus_listen_window_end(window, step, AUS_LISTEN_END_REASON_TIMEOUT);
    }
    if (gate != NULL) {
        const uint8_t speech = *(const uint8_t *)gate->samples;
        if (speech == 0) {
            return false;
        }
        aus_model_input_keep(input, speech + LEAD_TICKS);
    }
    return after == NULL || window->is_listening;
}

void aus_listen_window_on_phrase(struct aus_listen_window *window, const struct aus_step *step)
{
    if (window->is_listening && window->keeps_listening) {
        renew(window, step);
    } else {
        aus_listen_window_end(window, step, AUS_LISTEN_END_REASON_HEARD);
    }
}
