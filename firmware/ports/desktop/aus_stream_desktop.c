#if defined(__unix__) || defined(__APPLE__)
#ifndef _POSIX_C_SOURCE
#define _POSIX_C_SOURCE 200809L
#endif

#include "aus_stream_desktop.h"

#include <errno.h>
#include <string.h>

static const char RECORDER[] =
    "has() { command -v \"$1\" >/dev/null; }\n"
    "has parec && exec parec --raw --format=s16le --rate=16000 --channels=1 --latency-msec=50\n"
    "has arecord && exec arecord -q -t raw -f S16_LE -r 16000 -c 1\n"
    "has rec && exec rec -q -t raw -e signed -b 16 -L -r 16000 -c 1 -\n";

static void fail_with_errno(struct aus_file_stream *self, const char *subject)
{
    snprintf(self->reason, sizeof self->reason, "%s: %s", subject, strerror(errno));
    self->stream.failure = self->reason;
}

static size_t read_file(struct aus_stream *stream, void *bytes, size_t length)
{
    struct aus_file_stream *self = (struct aus_file_stream *)stream;
    const size_t moved = fread(bytes, 1, length, self->file);
    if (ferror(self->file)) {
        fail_with_errno(self, "reading failed");
    }
    return moved;
}

static size_t write_file(struct aus_stream *stream, const void *bytes, size_t length)
{
    struct aus_file_stream *self = (struct aus_file_stream *)stream;
    const size_t moved = fwrite(bytes, 1, length, self->file);
    if (moved < length) {
        fail_with_errno(self, "writing failed");
    }
    return moved;
}

struct aus_stream *aus_stream_stdio(struct aus_file_stream *self, FILE *file)
{
    *self = (struct aus_file_stream){{.read = read_file, .write = write_file}, .file = file};
    return &self->stream;
}

struct aus_stream *aus_stream_file(struct aus_file_stream *self, const char *path, const char *mode)
{
    aus_stream_stdio(self, fopen(path, mode));
    if (self->file == NULL) {
        fail_with_errno(self, path);
    } else {
        self->close = fclose;
    }
    return &self->stream;
}

static size_t read_microphone(struct aus_stream *stream, void *bytes, size_t length)
{
    const size_t moved = read_file(stream, bytes, length);
    if (moved == 0 && stream->failure == NULL) {
        stream->failure = "the microphone gives no sound; it needs parec, arecord or rec on PATH";
    }
    return moved;
}

/* A recorder ends when its pipe does, so its exit status means nothing. */
static int close_microphone(FILE *file)
{
    return pclose(file) == -1 ? EOF : 0;
}

struct aus_stream *aus_stream_microphone(struct aus_file_stream *self)
{
    *self = (struct aus_file_stream){{.read = read_microphone}, .file = popen(RECORDER, "r")};
    if (self->file == NULL) {
        fail_with_errno(self, "the microphone");
    } else {
        self->close = close_microphone;
    }
    return &self->stream;
}

enum aus_status aus_stream_close(struct aus_file_stream *self)
{
    if (self->close != NULL && self->close(self->file) != 0 && self->stream.failure == NULL) {
        fail_with_errno(self, "closing failed");
    }
    self->close = NULL;
    self->stream.read = NULL;
    self->stream.write = NULL;
    return self->stream.failure == NULL ? AUS_OK : AUS_STREAM_FAILED;
}

#else
/* Firmware may compile a subset's whole folder, with this file in it. C does not allow an empty
 * one. */
typedef int aus_stream_desktop_is_absent;
#endif
