#include "aus_enrolments.h"

#include <errno.h>

#define HEAD_BYTES offsetof(struct aus_enrolment, steps)

_Static_assert(HEAD_BYTES == 108 && sizeof(struct aus_enrolled_step) == AUS_ENROLMENT_STEP_BYTES,
               "this is a stored format");

struct aus_enrolments *aus_enrolments_open(const struct aus_task *task, void *arena)
{
    const struct aus_enrolment_plan *plan = task->enrolments;
    if (plan == NULL) {
        return NULL;
    }
    struct aus_enrolments *enrolments = (void *)((uint8_t *)arena + plan->offset);
    *enrolments = (struct aus_enrolments){.plan = plan,
                                          .slots = (void *)((uint8_t *)arena + plan->slots_offset)};
    aus_enrolments_unpack(enrolments, plan->initial, plan->initial_bytes);
    enrolments->unsaved = 0;
    return enrolments;
}

size_t aus_enrolment_bytes(const struct aus_enrolment *record)
{
    return record->step_count == 0 ? 0 : HEAD_BYTES + record->step_count * sizeof *record->steps;
}

static bool is_usable(const struct aus_enrolments *enrolments, const uint8_t *record, size_t length)
{
    if (length <= HEAD_BYTES || length > sizeof(struct aus_enrolment)) {
        return length == 0;
    }
    struct aus_enrolment_names names;
    uint32_t model;
    memcpy(&names, record + offsetof(struct aus_enrolment, names), sizeof names);
    memcpy(&model, record + offsetof(struct aus_enrolment, model), sizeof model);
    const size_t steps = record[offsetof(struct aus_enrolment, step_count)];
    return record[0] == AUS_ENROLMENT_VERSION && model == enrolments->plan->model &&
           length == HEAD_BYTES + steps * sizeof(struct aus_enrolled_step) &&
           names.user[AUS_MAX_NAME_BYTES] == '\0' && names.phrase[AUS_MAX_PHRASE_BYTES] == '\0';
}

void aus_enrolments_changed(struct aus_enrolments *enrolments, unsigned slot)
{
    enrolments->revision++;
    enrolments->unsaved |= (uint8_t)(1 << slot);
    enrolments->replaced |= (uint8_t)(1 << slot);
}

int aus_enrolments_put(struct aus_enrolments *enrolments, unsigned slot, const void *record,
                       size_t length)
{
    if (slot >= enrolments->plan->slot_count || !is_usable(enrolments, record, length)) {
        return -EINVAL;
    }
    memset(&enrolments->slots[slot], 0, sizeof *enrolments->slots);
    if (length > 0) {
        memcpy(&enrolments->slots[slot], record, length);
    }
    aus_enrolments_changed(enrolments, slot);
    return 0;
}

int aus_enrolments_unpack(struct aus_enrolments *enrolments, const uint8_t *packed, size_t length)
{
    struct {
        const uint8_t *bytes;
        size_t length;
    } records[AUS_MAX_ENROLMENTS] = {0};
    for (size_t at = 0, slot = 0; at < length; slot++) {
        const size_t bytes = length - at < 2 ? length : (size_t)(packed[at] | packed[at + 1] << 8);
        const bool has_room =
            slot < (bytes > 0 ? enrolments->plan->slot_count : AUS_MAX_ENROLMENTS);
        if (!has_room || at + 2 + bytes > length ||
            !is_usable(enrolments, packed + at + 2, bytes)) {
            return -EINVAL;
        }
        records[slot].bytes = packed + at + 2;
        records[slot].length = bytes;
        at += 2 + bytes;
    }
    for (unsigned slot = 0; slot < enrolments->plan->slot_count; slot++) {
        aus_enrolments_put(enrolments, slot, records[slot].bytes, records[slot].length);
    }
    return 0;
}

int aus_enrolments_slot_for(const struct aus_enrolments *enrolments,
                            const struct aus_enrolment_names *names)
{
    int free_slot = -ENOSPC;
    for (int slot = enrolments->plan->slot_count - 1; slot >= 0; slot--) {
        const struct aus_enrolment *record = &enrolments->slots[slot];
        if (record->step_count == 0) {
            free_slot = slot;
        } else if (strcmp(record->names.user, names->user) == 0 &&
                   strcmp(record->names.phrase, names->phrase) == 0) {
            return slot;
        }
    }
    return free_slot;
}

int aus_enrolments_request(struct aus_enrolments *enrolments, const void *user, size_t user_bytes,
                           const void *phrase, size_t phrase_bytes, uint32_t takes)
{
    struct aus_enrolment_names names = {0};
    if (takes > 0) {
        if (takes < AUS_FEWEST_TAKES || takes > AUS_MAX_TAKES || user_bytes == 0 ||
            user_bytes > AUS_MAX_NAME_BYTES || phrase_bytes == 0 ||
            phrase_bytes > AUS_MAX_PHRASE_BYTES) {
            return -EINVAL;
        }
        memcpy(names.user, user, user_bytes);
        memcpy(names.phrase, phrase, phrase_bytes);
        if (aus_enrolments_slot_for(enrolments, &names) < 0) {
            return -ENOSPC;
        }
    }
    enrolments->is_requested = true;
    enrolments->requested_takes = (uint8_t)takes;
    enrolments->requested = names;
    return 0;
}
