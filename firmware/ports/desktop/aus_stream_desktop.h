/* Public: streams that need an operating system: Linux or macOS. */
#ifndef AUS_STREAM_DESKTOP_H
#define AUS_STREAM_DESKTOP_H

#include <stdio.h>

#include "aus_status.h"
#include "aus_stream.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Its members are private, but for `stream`. */
struct aus_file_stream {
    struct aus_stream stream;
    FILE *file;
    int (*close)(FILE *file); /* NULL if the file is the caller's */
    char reason[256];
};

/* `mode` is that of fopen. If the file does not open, the stream has failed and says why. */
struct aus_stream *aus_stream_file(struct aus_file_stream *self, const char *path,
                                   const char *mode);

/* For a file that is open and stays so, such as stdin. */
struct aus_stream *aus_stream_stdio(struct aus_file_stream *self, FILE *file);

/* Mono, 16 bits, 16 kHz, through the first on PATH of parec, arecord and SoX's rec. */
struct aus_stream *aus_stream_microphone(struct aus_file_stream *self);

/* AUS_STREAM_FAILED if the stream has failed, now or earlier. */
enum aus_status aus_stream_close(struct aus_file_stream *self);

#ifdef __cplusplus
}
#endif

#endif
