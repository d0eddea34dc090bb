/* The firmware's features over a whole recording, for features.py. */
#include <string.h>

#include "aus_heart_breathing.h"

#define REPORT_SAMPLES (5 * AUS_HEART_HZ)

/*
 * `wave` is NaN in a gap. Each beat is its time, its interval and the usual interval, in seconds.
 * Writes the features of every 5 s, and leaves them as they are where there are too few beats.
 */
void features_of(const float *wave, size_t samples, const float (*beats)[3], size_t beat_count,
                 float (*out)[AUS_BREATHING_RATES][AUS_BREATHING_FEATURES])
{
    struct aus_breathing_signs signs = {0};
    struct aus_breathing_scratch scratch;
    size_t next = 0;
    for (size_t at = 0; at < samples; at++) {
        const int64_t time_us = (int64_t)at * AUS_HEART_SAMPLE_US;
        if (isnan(wave[at])) {
            aus_breathing_add_gap(&signs);
        } else {
            aus_breathing_add_wave(&signs, wave[at], time_us);
        }
        /* The detector is sure of a beat when most of a period has passed. */
        for (; next < beat_count && 1e6 * (beats[next][0] + 0.7 * beats[next][2]) < time_us;
             next++) {
            const float *beat = beats[next];
            aus_breathing_add_beat(
                &signs, &(struct aus_breathing_beat){(int64_t)(1e6 * beat[0]), beat[1], beat[2]});
        }
        if ((at + 1) % REPORT_SAMPLES == 0 &&
            aus_breathing_features(&signs, time_us + AUS_HEART_WAVE_DELAY_US, &scratch)) {
            memcpy(out[at / REPORT_SAMPLES], scratch.rows, sizeof scratch.rows);
        }
    }
}
