/* Settings by name, with their types and ranges checked. */
#include <string.h>

#include "aus_session_private.h"

int aus_session_find_setting(struct aus_session *session, const char *name)
{
    const struct aus_linked_task *linked = session->linked;
    for (int i = 0; session->error == AUS_OK && i < linked->task->setting_count; i++) {
        if (strcmp(name, linked->settings[i].name) == 0) {
            return i;
        }
    }
    return AUS_FAIL(session, AUS_NOT_FOUND, "the task has no setting \"", name, "\"");
}

static bool change_kind(union aus_value *value, enum aus_setting_kind from,
                        enum aus_setting_kind to)
{
    if (from == AUS_SETTING_INTEGER && to == AUS_SETTING_NUMBER) {
        const int32_t integer = value->integer;
        value->number = (float)integer;
        return value->number < 0x1p31f && (int32_t)value->number == integer;
    }
    if (from == AUS_SETTING_NUMBER && to == AUS_SETTING_INTEGER) {
        const float number = value->number;
        const bool whole = number >= -0x1p31f && number < 0x1p31f && (int32_t)number == number;
        value->integer = whole ? (int32_t)number : 0;
        return whole;
    }
    return from == to;
}

enum aus_status aus_session_convert(struct aus_session *session, int index,
                                    enum aus_setting_kind kind, union aus_value given,
                                    union aus_value *value)
{
    const struct aus_linked_setting *setting = &session->linked->settings[index];
    const struct aus_setting *range = &session->linked->task->settings[index];
    const bool is_typed = change_kind(&given, kind, setting->kind);
    const bool as_float = kind == AUS_SETTING_INTEGER && setting->kind == AUS_SETTING_NUMBER;
    const bool in_range =
        setting->kind == AUS_SETTING_NUMBER
            ? given.number >= range->min.number && given.number <= range->max.number
            : given.integer >= range->min.integer && given.integer <= range->max.integer;
    if (!is_typed && in_range && as_float) {
        return AUS_FAIL(session, AUS_OUT_OF_RANGE, setting->name,
                        " is a 32-bit float, which cannot hold that whole number");
    }
    if (!is_typed || !in_range) {
        return AUS_FAIL(session, is_typed || as_float ? AUS_OUT_OF_RANGE : AUS_WRONG_TYPE,
                        setting->name, " must be ", setting->expected);
    }
    *value = given;
    return AUS_OK;
}

static enum aus_status set(struct aus_session *session, const char *name,
                           enum aus_setting_kind kind, union aus_value given)
{
    const int index = aus_session_find_setting(session, name);
    return index < 0 ? session->error
                     : aus_session_convert(session, index, kind, given, &session->values[index]);
}

/* Zero after an error. */
static union aus_value get(struct aus_session *session, const char *name,
                           enum aus_setting_kind kind)
{
    const int index = aus_session_find_setting(session, name);
    if (index >= 0) {
        const struct aus_linked_setting *setting = &session->linked->settings[index];
        union aus_value value = session->values[index];
        if (change_kind(&value, setting->kind, kind)) {
            return value;
        }
        AUS_FAIL(session, AUS_WRONG_TYPE, name, " is ", setting->expected);
    }
    return (union aus_value){.integer = 0};
}

enum aus_status aus_session_get_number(struct aus_session *session, const char *name, float *value)
{
    *value = get(session, name, AUS_SETTING_NUMBER).number;
    return session->error;
}

enum aus_status aus_session_get_int(struct aus_session *session, const char *name, int32_t *value)
{
    *value = get(session, name, AUS_SETTING_INTEGER).integer;
    return session->error;
}

enum aus_status aus_session_get_bool(struct aus_session *session, const char *name, bool *value)
{
    *value = get(session, name, AUS_SETTING_BOOLEAN).integer != 0;
    return session->error;
}

enum aus_status aus_session_set_number(struct aus_session *session, const char *name, float value)
{
    return set(session, name, AUS_SETTING_NUMBER, (union aus_value){.number = value});
}

enum aus_status aus_session_set_int(struct aus_session *session, const char *name, int32_t value)
{
    return set(session, name, AUS_SETTING_INTEGER, (union aus_value){.integer = value});
}

enum aus_status aus_session_set_bool(struct aus_session *session, const char *name, bool value)
{
    return set(session, name, AUS_SETTING_BOOLEAN, (union aus_value){.integer = value});
}
