#include "aus_heart_beats.h"

/* Edges closer than this compete for one beat: a share of the period, or samples without one. */
#define RIVAL_SHARE 0.55f
#define RIVAL_SAMPLES 6.0f
/* A weak edge soon before a far stronger one is a ripple, since a pause follows a weak beat. */
#define WEAK_SLOPE 0.45f
#define WEAK_RIVAL_SAMPLES 13.0f
#define RIPPLE_RATIO 2.5f
/* Shares of the usual slope. An early edge must be steeper, since the echo comes early too. */
#define LOWEST_SLOPE 0.25f
#define LOWEST_EARLY_SLOPE 0.35f
#define EARLY_SHARE 0.75f
/* Just after a gap, there is no beat to tell an echo by. */
#define LOWEST_SLOPE_AFTER_GAP 0.6f
#define AFTER_GAP_SAMPLES 12
#define FULL_SLOPE 1.5f
#define OFF_BEAT_PENALTY 20.0f
/* The lowest slopes with no period. A beat that comes early is weak, and the echo is known. */
#define LOWEST_SHAPE 0.3f
#define LOWEST_EARLY_SHAPE 0.18f
#define EARLY_SAMPLES 16
#define NOISE_MARGIN 2.6f
/* An echo may be this many times its usual size. */
#define ECHO_MARGIN 1.1f
/* A falling tail hides some of the next beat's slope. */
#define TAIL_SHARE 0.5f
/* Below this share of the usual slope, no edge is looked at. */
#define FAINTEST_SLOPE 0.15f

bool aus_heart_picker_flush(struct aus_heart_picker *picker,
                            const struct aus_heart_beat_rules *rules, struct aus_heart_edge *beat)
{
    if (picker->merit == 0) {
        return false;
    }
    const float interval = picker->last.age - picker->candidate.age;
    picker->candidate.interval = picker->last.slope > 0 && interval < rules->longest ? interval : 0;
    *beat = picker->last = picker->candidate;
    picker->last_hidden = picker->candidate_hidden;
    picker->merit = 0;
    return true;
}

/* The slope that the last beat leaves `since` samples later. */
static float echo_at(const struct aus_heart_picker *picker,
                     const struct aus_heart_beat_rules *rules, float since)
{
    if (picker->last.slope == 0 || since >= AUS_HEART_ECHO_SAMPLES - 1) {
        return 0;
    }
    return rules->echo[(unsigned)(since + 0.5f)] * (picker->last.slope + picker->last_hidden);
}

/* An edge must stand out from the noise, and from what the beat before has left. */
static float merit_by_shape(const struct aus_heart_picker *picker,
                            const struct aus_heart_beat_rules *rules, float since, float size)
{
    const bool is_early = picker->last.slope > 0 && since < EARLY_SAMPLES;
    const float lowest = is_early ? LOWEST_EARLY_SHAPE : LOWEST_SHAPE;
    const float noise = NOISE_MARGIN * rules->noise;
    const float echo = echo_at(picker, rules, since) / rules->usual_slope;
    const float needed =
        (noise > lowest ? noise : lowest) + (echo > 0 ? ECHO_MARGIN : TAIL_SHARE) * echo;
    return size > needed ? size : 0;
}

/* The edge that is most like a beat in size and in timing has the most merit. */
static float merit_by_period(const struct aus_heart_picker *picker,
                             const struct aus_heart_beat_rules *rules, float since, float size)
{
    if (size <= LOWEST_SLOPE) {
        return 0;
    }
    const float merit = size < FULL_SLOPE ? size : FULL_SLOPE;
    const float periods = since / rules->period;
    if (picker->last.slope == 0 || periods >= 2.5f) {
        return merit;
    }
    if (size < LOWEST_EARLY_SLOPE && periods < EARLY_SHARE) {
        return 0;
    }
    const float off = periods - (periods < 1.5f ? 1 : 2);
    return merit / (1 + OFF_BEAT_PENALTY * off * off);
}

static void consider(struct aus_heart_picker *picker, const struct aus_heart_beat_rules *rules,
                     struct aus_heart_edge edge)
{
    const float size = edge.slope / rules->usual_slope;
    if (picker->taken < AFTER_GAP_SAMPLES && size < LOWEST_SLOPE_AFTER_GAP) {
        return;
    }
    const float since = picker->last.age - edge.age;
    const float merit = rules->period > 0 ? merit_by_period(picker, rules, since, size)
                                          : merit_by_shape(picker, rules, since, size);
    if (merit > picker->merit) {
        picker->merit = merit;
        picker->candidate = edge;
        const float echo = echo_at(picker, rules, since);
        picker->candidate_hidden = echo < 0 ? -echo : 0;
    }
}

/* Whether no rival can replace the candidate. `edge` is the slope of a new edge, or 0. */
static bool is_settled(const struct aus_heart_picker *picker,
                       const struct aus_heart_beat_rules *rules, float edge)
{
    const float since = picker->candidate.age - 1;
    if (rules->period > 0) {
        return since >= RIVAL_SHARE * rules->period;
    }
    const float slope = picker->candidate.slope;
    const bool may_be_ripple = picker->merit < WEAK_SLOPE && since < WEAK_RIVAL_SAMPLES &&
                               (edge < slope || edge > RIPPLE_RATIO * slope);
    return since >= RIVAL_SAMPLES && !may_be_ripple;
}

bool aus_heart_picker_push(struct aus_heart_picker *picker,
                           const struct aus_heart_beat_rules *rules, float slope,
                           struct aus_heart_edge *beat)
{
    picker->last.age++;
    picker->candidate.age++;
    if (isnan(slope)) {
        const bool is_sure = picker->candidate.slope > LOWEST_SLOPE_AFTER_GAP * rules->usual_slope;
        const bool found = is_sure && aus_heart_picker_flush(picker, rules, beat);
        *picker = (struct aus_heart_picker){0};
        return found;
    }
    const float before = picker->slopes[0];
    const float top = picker->slopes[1];
    const bool is_edge = top > FAINTEST_SLOPE * rules->usual_slope && top > before &&
                         top >= slope && picker->taken >= 2;
    const bool found =
        is_settled(picker, rules, is_edge ? top : 0) && aus_heart_picker_flush(picker, rules, beat);
    if (is_edge) {
        const float offset = 0.5f * (slope - before) / ((top - before) + (top - slope));
        const float steepest = top + 0.25f * (slope - before) * offset;
        consider(picker, rules, (struct aus_heart_edge){.age = 1 - offset, .slope = steepest});
    }
    picker->slopes[0] = top;
    picker->slopes[1] = slope;
    picker->taken += picker->taken < UINT8_MAX;
    return found;
}
