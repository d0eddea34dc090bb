/* A session's personal phrases. */
#include <errno.h>

#include "aus_session_private.h"

#if AUS_WITH_ENROLMENTS
static bool has_enrolments(struct aus_session *session)
{
    if (session->enrolments == NULL) {
        AUS_FAIL(session, AUS_NOT_FOUND, "the task keeps no personal phrases");
    }
    return session->error == AUS_OK;
}

enum aus_status aus_session_enroll(struct aus_session *session, const char *user,
                                   const char *phrase, unsigned takes)
{
    if (!has_enrolments(session)) {
        return session->error;
    }
    const int error =
        aus_enrolments_request(session->enrolments, user, takes > 0 ? strlen(user) : 0, phrase,
                               takes > 0 ? strlen(phrase) : 0, takes);
    if (error == -ENOSPC) {
        AUS_FAIL(session, AUS_NO_SPACE, "there is no room for another enrolment");
    } else if (error != 0) {
        AUS_FAIL(session, AUS_OUT_OF_RANGE,
                 "an enrolment has a user of 1 to 23 bytes, a phrase of 1 to 64, and 2 to 4 takes");
    }
    return session->error;
}

const struct aus_enrolment_names *aus_session_enrolment(const struct aus_session *session,
                                                        unsigned index)
{
    const struct aus_enrolments *enrolments = session->enrolments;
    for (unsigned slot = 0; enrolments != NULL && slot < enrolments->plan->slot_count; slot++) {
        if (enrolments->slots[slot].step_count > 0 && index-- == 0) {
            return &enrolments->slots[slot].names;
        }
    }
    return NULL;
}

/* A bit for each slot that has these names. With no phrase, any will do. */
static unsigned slots_of(const struct aus_enrolments *enrolments, const char *user,
                         const char *phrase)
{
    unsigned found = 0;
    for (unsigned slot = 0; slot < enrolments->plan->slot_count; slot++) {
        const struct aus_enrolment *record = &enrolments->slots[slot];
        const bool matches = record->step_count > 0 && strcmp(record->names.user, user) == 0 &&
                             (phrase == NULL || strcmp(record->names.phrase, phrase) == 0);
        found |= (unsigned)matches << slot;
    }
    return found;
}

/* None after an error. */
static unsigned find(struct aus_session *session, const char *user, const char *phrase)
{
    const unsigned found =
        has_enrolments(session) ? slots_of(session->enrolments, user, phrase) : 0;
    if (found == 0) {
        AUS_FAIL(session, AUS_NOT_FOUND, "there is no such enrolment of \"", user, "\"");
    }
    return found;
}

enum aus_status aus_session_rename_user(struct aus_session *session, const char *user,
                                        const char *name)
{
    const unsigned own = find(session, user, NULL);
    struct aus_enrolment_names renamed = {0};
    if (*name == '\0' || strlen(name) > AUS_MAX_NAME_BYTES) {
        return AUS_FAIL(session, AUS_OUT_OF_RANGE, "a user's name has 1 to 23 bytes");
    }
    strcpy(renamed.user, name);
    for (unsigned left = own; left != 0; left &= left - 1) {
        const char *phrase = session->enrolments->slots[__builtin_ctz(left)].names.phrase;
        if ((slots_of(session->enrolments, name, phrase) & ~own) != 0) {
            return AUS_FAIL(session, AUS_MISMATCH, "\"", name, "\" has already enrolled \"", phrase,
                            "\"");
        }
    }
    for (unsigned left = own; left != 0; left &= left - 1) {
        memcpy(session->enrolments->slots[__builtin_ctz(left)].names.user, renamed.user,
               sizeof renamed.user);
    }
    return session->error;
}

enum aus_status aus_session_delete_enrolment(struct aus_session *session, const char *user,
                                             const char *phrase)
{
    for (unsigned left = find(session, user, phrase); left != 0; left &= left - 1) {
        aus_enrolments_put(session->enrolments, (unsigned)__builtin_ctz(left), NULL, 0);
    }
    return session->error;
}
#endif
