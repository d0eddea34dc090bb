#include <stdio.h>
#include <string.h>

#include "native.h"

struct signal {
    FILE *file;
    bool loops;
    bool silent;
    double drift;

    bool sampling;
    bool playing; /* the file's time runs from when it was first sampled */
    unsigned rate;
    size_t frame_bytes;
    uint64_t base_us;
    double base_frames;
    uint64_t frames_read;
    int32_t frame[3];
};

static struct signal signals[NATIVE_SENSOR_COUNT];

static double frames_after(const struct signal *signal, uint64_t elapsed_us)
{
    return signal->base_frames + (double)elapsed_us * signal->rate * (1 + signal->drift) / 1e6;
}

static double frames_due(const struct signal *signal)
{
    return frames_after(signal, native_now_us - signal->base_us);
}

static void play_from_start(struct signal *signal)
{
    signal->playing = signal->sampling;
    signal->base_us = native_now_us;
    signal->base_frames = 0;
    signal->frames_read = 0;
}

void native_signal_load(enum native_sensor sensor, const char *path, bool loop)
{
    struct signal *signal = &signals[sensor];
    if (signal->file != NULL) {
        fclose(signal->file);
    }
    signal->file = fopen(path, "rb");
    if (signal->file == NULL) {
        native_fail(path);
    }
    signal->loops = loop;
    /* A running sensor keeps its beat, so a new file makes no gap. */
    if (!signal->sampling) {
        play_from_start(signal);
    }
}

void native_signal_tune(enum native_sensor sensor, bool answering, int32_t drift_ppm)
{
    struct signal *signal = &signals[sensor];
    if (signal->playing && signal->drift != drift_ppm / 1e6) {
        signal->base_frames = frames_due(signal);
        signal->base_us = native_now_us;
    }
    signal->silent = !answering;
    signal->drift = drift_ppm / 1e6;
}

bool native_signal_answers(enum native_sensor sensor)
{
    return !signals[sensor].silent && !(native_faults.sensors[sensor] & NATIVE_MISSING);
}

static bool read_frame(struct signal *signal)
{
    return signal->file != NULL && fread(signal->frame, signal->frame_bytes, 1, signal->file) == 1;
}

static const void *take_frame(enum native_sensor sensor)
{
    struct signal *signal = &signals[sensor];
    signal->frames_read++;
    if (read_frame(signal)) {
        return signal->frame;
    }
    if (signal->loops) {
        rewind(signal->file);
        read_frame(signal);
    } else if (signal->file != NULL) {
        fclose(signal->file);
        signal->file = NULL;
    }
    /* After its file, the microphone hears silence, and the others hold their last frame. */
    if (sensor == NATIVE_MIC && signal->file == NULL) {
        signal->frame[0] = 0;
    }
    return signal->frame;
}

void native_signal_begin(enum native_sensor sensor, unsigned rate, size_t frame_bytes)
{
    struct signal *signal = &signals[sensor];
    signal->sampling = true;
    signal->rate = rate;
    signal->frame_bytes = frame_bytes;
    if (!signal->playing) {
        play_from_start(signal);
    }
    /* Going on from the nearest tick hides how long a driver takes, which differs in Renode. */
    const uint64_t ticks = (native_now_us - signal->base_us + AUS_TICK_US / 2) / AUS_TICK_US;
    signal->base_frames = frames_after(signal, ticks * AUS_TICK_US);
    signal->base_us = native_now_us;
    while ((double)(signal->frames_read + 1) <= signal->base_frames) {
        take_frame(sensor);
    }
}

void native_signal_end(enum native_sensor sensor)
{
    signals[sensor].sampling = false;
}

const void *native_signal_next(enum native_sensor sensor)
{
    const struct signal *signal = &signals[sensor];
    /* Not at the very moment: a real sensor starts a little after its driver was called. */
    const bool due = signal->sampling && (double)(signal->frames_read + 1) < frames_due(signal);
    return due ? take_frame(sensor) : NULL;
}
