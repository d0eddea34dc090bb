/* Public: the result of a call. A later release may add errors. */
#ifndef AUS_STATUS_H
#define AUS_STATUS_H

/* Errors are negative. */
enum aus_status {
    AUS_OK = 0,
    AUS_STOP = 1, /* the call ended on request; samples that wait are kept for the next one */
    AUS_SKIP = 2, /* the same, but they were dropped; their time still counts */
    AUS_NOT_FOUND = -1,
    AUS_WRONG_TYPE = -2,
    AUS_OUT_OF_RANGE = -3,
    AUS_BAD_DATA = -4,
    AUS_MISMATCH = -5,
    AUS_WRONG_STATE = -6,
    AUS_NO_SPACE = -7,
    AUS_STREAM_FAILED = -8,
    AUS_FAILED = -9, /* for a handler's own errors */
};

#endif
