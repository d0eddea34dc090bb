/* A session's personal phrases. */
#include <errno.h>

#include "aus_session_private.h"

#if AUS_WITH_ENROLLMENTS
static bool has_enrollments(struct aus_session *session)
{
    if (session->enrollments == NULL) {
        AUS_FAIL(session, AUS_NOT_FOUND, "the task keeps no personal phrases");
    }
    return session->error == AUS_OK;
}

enum aus_status aus_session_enroll(struct aus_session *session, const char *user,
                                   const char *phrase, unsigned takes)
{
    if (!has_enrollments(session)) {
        return session->error;
    }
    const int error =
        aus_enrollments_request(session->enrollments, user, takes > 0 ? strlen(user) : 0, phrase,
                                takes > 0 ? strlen(phrase) : 0, takes);
    if (error == -ENOSPC) {
        AUS_FAIL(session, AUS_NO_SPACE, "there is no room for another enrollment");
    } else if (error != 0) {
        AUS_FAIL(
            session, AUS_OUT_OF_RANGE,
            "an enrollment has a user of 1 to 23 bytes, a phrase of 1 to 64, and 2 to 4 takes");
    }
    return session->error;
}

const struct aus_enrollment_names *aus_session_enrollment(const struct aus_session *session,
                                                          unsigned index)
{
    const struct aus_enrollments *enrollments = session->enrollments;
    for (unsigned slot = 0; enrollments != NULL && slot < enrollments->plan->slot_count; slot++) {
        if (enrollments->slots[slot].step_count > 0 && index-- == 0) {
            return &enrollments->slots[slot].names;
        }
    }
    return NULL;
}

/* A bit for each slot that has these names. With no phrase, any will do. */
static unsigned slots_of(const struct aus_enrollments *enrollments, const char *user,
                         const char *phrase)
{
    unsigned found = 0;
    for (unsigned slot = 0; slot < enrollments->plan->slot_count; slot++) {
        const struct aus_enrollment *record = &enrollments->slots[slot];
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
        has_enrollments(session) ? slots_of(session->enrollments, user, phrase) : 0;
    if (found == 0) {
        AUS_FAIL(session, AUS_NOT_FOUND, "there is no such enrollment of \"", user, "\"");
    }
    return found;
}

enum aus_status aus_session_rename_user(struct aus_session *session, const char *user,
                                        const char *name)
{
    const unsigned own = find(session, user, NULL);
    struct aus_enrollment_names renamed = {0};
    if (*name == '\0' || strlen(name) > AUS_MAX_NAME_BYTES) {
        return AUS_FAIL(session, AUS_OUT_OF_RANGE, "a user's name has 1 to 23 bytes");
    }
    strcpy(renamed.user, name);
    for (unsigned left = own; left != 0; left &= left - 1) {
        const char *phrase = session->enrollments->slots[__builtin_ctz(left)].names.phrase;
        if ((slots_of(session->enrollments, name, phrase) & ~own) != 0) {
            return AUS_FAIL(session, AUS_MISMATCH, "\"", name, "\" has already enrolled \"", phrase,
                            "\"");
        }
    }
    for (unsigned left = own; left != 0; left &= left - 1) {
        memcpy(session->enrollments->slots[__builtin_ctz(left)].names.user, renamed.user,
               sizeof renamed.user);
    }
    return session->error;
}

enum aus_status aus_session_delete_enrollment(struct aus_session *session, const char *user,
                                              const char *phrase)
{
    for (unsigned left = find(session, user, phrase); left != 0; left &= left - 1) {
        aus_enrollments_put(session->enrollments, (unsigned)__builtin_ctz(left), NULL, 0);
    }
    return session->error;
}
#endif
