#include "aus_motion.h"

#include <math.h>
#include <string.h>

#include "aus_gravity.h"

#define REPORT_SECONDS 2
/* After an even second by more than a file's conversion looks ahead, so a report is causal. */
#define REPORT_PHASE 30
#define SHORTEST_WINDOW (4 * AUS_GAIT_HZ)
/* The rhythm of steps is followed across a gap of up to this long. */
#define SHORT_GAP_MS 300
#define VOTE_MEMORY 0.7f
#define SLOWEST_RUN_HZ 1.9f
#define FASTEST_WALK_HZ 2.6f
/* No walk moves a wrist this much, so a slow rhythm in it is one of strides, not of steps. */
#define BEYOND_WALKING_G 0.6f
/* Pedalling never pauses, as fidgeting does: its quietest second has this share of the median. */
#define STEADY_SHARE 0.4f
/* Far below any sensor's resolution. Without it, a flat line would decay into slow denormals. */
#define NEGLIGIBLE 1e-7f

void aus_motion_start(struct aus_motion *self, const struct aus_motion_config *config, void *memory)
{
    (void)memory;
    self->config = config;
}

/* Second-order Butterworth filters at 0.6 and 5 Hz. The input is a slope: one of the two zeros. */
static float band_pass(struct aus_motion_filter *filter, float slope)
{
    const float high = 0.9025f * slope + filter->high_pass[0];
    filter->high_pass[0] = filter->high_pass[1] - 0.9025f * slope + 1.7956f * high;
    filter->high_pass[1] = -0.8146f * high;
    const float low = 0.1944f * high + filter->low_pass[0];
    filter->low_pass[0] = filter->low_pass[1] + 0.3888f * high + 0.4276f * low;
    filter->low_pass[1] = 0.1944f * high - 0.2052f * low;
    if (fabsf(low) + fabsf(high) + fabsf(filter->high_pass[0]) < NEGLIGIBLE) {
        *filter = (struct aus_motion_filter){0};
    }
    return low;
}

static void add_sample(struct aus_motion *self)
{
    float values[4] = {0};
    for (unsigned axis = 0; axis < 3; axis++) {
        values[axis] = self->sums[axis] / self->summed;
        values[3] += values[axis] * values[axis];
        self->sums[axis] = 0;
    }
    self->summed = 0;
    values[3] = sqrtf(values[3]);
    for (unsigned index = 0; index < 4; index++) {
        const float slope = self->has_sample ? values[index] - self->previous[index] : 0;
        self->previous[index] = values[index];
        values[index] = band_pass(&self->filters[index], slope);
    }
    self->has_sample = true;
    self->second_squares += values[0] * values[0] + values[1] * values[1] + values[2] * values[2];
    aus_gait_add(&self->gait, values[3]);
    if (self->gait.head % AUS_GAIT_HZ == 0) {
        memmove(self->levels_g + 1, self->levels_g, sizeof self->levels_g - sizeof(float));
        self->levels_g[0] = sqrtf(self->second_squares / AUS_GAIT_HZ);
        self->second_squares = 0;
    }
}

static void add_to_gait(struct aus_motion *self, const float g[3])
{
    for (unsigned axis = 0; axis < 3; axis++) {
        self->sums[axis] += g[axis];
    }
    self->summed++;
    self->phase += AUS_GAIT_HZ;
    if (self->phase >= self->config->rate) {
        self->phase -= self->config->rate;
        add_sample(self);
    }
}

/* A straight line across a short gap leaves the rhythm as it was. It counts for nothing else. */
static void close_gap(struct aus_motion *self, const float next_g[3])
{
    for (; self->missing > 0; self->missing--) {
        for (unsigned axis = 0; axis < 3; axis++) {
            self->latest_g[axis] +=
                (next_g[axis] - self->latest_g[axis]) / (float)(self->missing + 1);
        }
        add_to_gait(self, self->latest_g);
    }
}

static void add_frame(struct aus_motion *self, const int16_t *counts)
{
    const struct aus_motion_config *config = self->config;
    const float gain = aus_gravity_gain(self->has_gravity, config->rate);
    float g[3];
    self->has_gravity = true;
    for (unsigned axis = 0; axis < 3; axis++) {
        g[axis] = (float)counts[axis] / config->counts_per_g;
        const float moving_g = aus_gravity_remove(&self->gravity[axis], g[axis], gain);
        self->squares += moving_g * moving_g;
    }
    self->frames++;
    close_gap(self, g);
    add_to_gait(self, g);
    memcpy(self->latest_g, g, sizeof g);
}

static void pass_gap(struct aus_motion *self, const struct aus_step *step)
{
    self->missing += (uint16_t)aus_frames_due(step, self->config->rate);
    if (!self->has_gravity || self->missing * 1000 > SHORT_GAP_MS * self->config->rate) {
        self->has_gravity = self->has_sample = false;
        self->missing = self->summed = self->gait.count = self->gait.head = 0;
        self->second_squares = 0;
        memset(self->sums, 0, sizeof self->sums);
        memset(self->votes, 0, sizeof self->votes);
    }
}

static bool is_steady(const struct aus_motion *self, float level_g)
{
    bool steady = true;
    for (unsigned second = 0; second < self->gait.count / AUS_GAIT_HZ; second++) {
        steady &= self->levels_g[second] > STEADY_SHARE * level_g;
    }
    return steady;
}

/* What the last window looks like, by itself. */
static enum aus_motion_activity classify(struct aus_motion *self, float *scratch)
{
    const struct aus_motion_config *config = self->config;
    const float level_g = aus_gait_median(self->levels_g, self->gait.count / AUS_GAIT_HZ);
    if (level_g < config->still_g) {
        return AUS_MOTION_ACTIVITY_STILL;
    }
    const struct aus_gait_rhythm rhythm =
        aus_gait_measure(&self->gait, level_g > BEYOND_WALKING_G ? SLOWEST_RUN_HZ : 0, scratch);
    const float hz = rhythm.cadence_hz;
    const bool is_run = hz >= SLOWEST_RUN_HZ && level_g * hz >= config->running_vigour;
    if (rhythm.bounce_g >= config->bounce_g && rhythm.regularity >= config->regularity &&
        (is_run || hz <= FASTEST_WALK_HZ)) {
        self->cadence_hz = hz;
        return is_run ? AUS_MOTION_ACTIVITY_RUNNING : AUS_MOTION_ACTIVITY_WALKING;
    }
    return level_g < config->cycling_g && is_steady(self, level_g) ? AUS_MOTION_ACTIVITY_CYCLING
                                                                   : AUS_MOTION_ACTIVITY_NONE;
}

/* One odd window changes nothing, and two in a row do. */
static enum aus_motion_activity vote(struct aus_motion *self, enum aus_motion_activity latest)
{
    int winner = 0;
    for (int index = 0; index <= AUS_MOTION_ACTIVITIES; index++) {
        const float kept = self->votes[index] < NEGLIGIBLE ? 0 : VOTE_MEMORY * self->votes[index];
        self->votes[index] = kept + (index == latest + 1);
        winner = self->votes[index] > self->votes[winner] ? index : winner;
    }
    return (enum aus_motion_activity)(winner - 1);
}

static void report(struct aus_motion *self, const struct aus_step *step)
{
    struct aus_motion_event event = {sqrtf(self->squares / self->frames), 0,
                                     AUS_MOTION_ACTIVITY_NONE, AUS_NO_NUMBER};
    if (self->gait.count >= SHORTEST_WINDOW) {
        event.activity = vote(self, classify(self, step->scratch));
    }
    if (event.activity == AUS_MOTION_ACTIVITY_WALKING ||
        event.activity == AUS_MOTION_ACTIVITY_RUNNING) {
        /* A walk is noticed as late as its end is, so the count comes right when it is over. */
        self->part_step += self->cadence_hz * REPORT_SECONDS;
        const int32_t whole = (int32_t)self->part_step;
        self->part_step -= (float)whole;
        self->steps += whole;
        event.cadence = 60 * self->cadence_hz;
    }
    event.steps = self->steps;
    aus_emit_motion(step, 0, aus_step_end_us(step), &event);
}

void aus_motion_step(struct aus_motion *self, const struct aus_step *step,
                     const struct aus_block *acceleration)
{
    if (acceleration->gap) {
        pass_gap(self, step);
    }
    for (unsigned frame = 0; frame < acceleration->frames; frame++) {
        add_frame(self, (const int16_t *)acceleration->samples + 3 * frame);
    }
    if (++self->ticks < REPORT_SECONDS * AUS_TICK_HZ + REPORT_PHASE) {
        return;
    }
    if (self->frames > 0) {
        report(self, step);
    }
    self->ticks = REPORT_PHASE;
    self->squares = 0;
    self->frames = 0;
}

void aus_motion_flush(struct aus_motion *self, const struct aus_step *step)
{
    (void)self;
    (void)step;
}
