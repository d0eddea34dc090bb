#include "aus_attention.h"

/* A model needs to hear a little of the quiet before a word. */
#define LEAD_TICKS 15u
#define RUN_ON_US 100000
#define DETECTION_DELAY_US 400000

bool aus_attention_wake(struct aus_attention *attention, struct aus_ear *ear,
                        const struct aus_step *step, const struct aus_mailbox *after)
{
    if (after == NULL || after->count == 0) {
        return false;
    }
    const int64_t now_us = aus_step_end_us(step);
    attention->since_us = now_us;
    if (attention->after_phrase) {
        struct aus_phrase_event phrase;
        memcpy(&phrase, after->letters[after->count - 1].fields, sizeof phrase);
        /* Where the sound runs on, loudness cannot tell where the phrase ended. */
        const bool runs_on = now_us - phrase.end_us < RUN_ON_US;
        attention->since_us = runs_on ? now_us - DETECTION_DELAY_US : phrase.end_us;
    }
    if (!attention->is_listening) {
        attention->is_listening = true;
        /* A wake word is known only some time after its end, when the next word may have begun. */
        aus_ear_keep(ear, (uint32_t)(now_us - attention->since_us) / AUS_TICK_US);
        ear->config->reset(ear->model);
        aus_emit_listen_begin(step, AUS_LISTEN_BEGIN, now_us, &(struct aus_listen_begin_event){0});
    }
    return true;
}

void aus_attention_end(struct aus_attention *attention, const struct aus_step *step,
                       enum aus_listen_end_reason reason)
{
    if (attention->is_listening) {
        attention->is_listening = false;
        aus_emit_listen_end(step, AUS_LISTEN_END, aus_step_end_us(step),
                            &(struct aus_listen_end_event){reason});
    }
}

static void renew(struct aus_attention *attention, const struct aus_step *step,
                  const union aus_value *settings)
{
    attention->deadline_us =
        aus_step_end_us(step) + aus_seconds_as_us(settings[AUS_LISTEN_TIMEOUT].number);
}

bool aus_attention_step(struct aus_attention *attention, struct aus_ear *ear,
                        const struct aus_step *step, const union aus_value *settings,
                        const struct aus_mailbox *after, const struct aus_block *gate)
{
    if (aus_attention_wake(attention, ear, step, after)) {
        renew(attention, step, settings);
    } else if (attention->is_listening && aus_step_end_us(step) >= attention->deadline_us) {
        aus_attention_end(attention, step, AUS_LISTEN_END_REASON_TIMEOUT);
    }
    if (gate != NULL) {
        const uint8_t speech = *(const uint8_t *)gate->samples;
        if (speech == 0) {
            return false;
        }
        aus_ear_keep(ear, speech + LEAD_TICKS);
    }
    return after == NULL || attention->is_listening;
}

void aus_attention_heard(struct aus_attention *attention, const struct aus_step *step,
                         const union aus_value *settings)
{
    if (attention->is_listening && settings[AUS_LISTEN_KEEP_LISTENING].integer) {
        renew(attention, step, settings);
    } else {
        aus_attention_end(attention, step, AUS_LISTEN_END_REASON_HEARD);
    }
}
