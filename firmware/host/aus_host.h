/*
 * The host back end: vector kernels that take the place of portable ones in a program for a PC.
 * They read the same descriptions and give the same bits. No board's firmware holds these files.
 */
#ifndef AUS_HOST_H
#define AUS_HOST_H

#include <stddef.h>

/* On x86-64 the base is AVX2, and on 64-bit Arm it is NEON. VNNI is AVX-512's byte dot product. */
enum aus_host_level {
    AUS_HOST_PORTABLE,
    AUS_HOST_BASE,
    AUS_HOST_VNNI
};

/* The best that this processor has, unless AUSCULT_KERNELS asks for less. Set before `main`. */
extern enum aus_host_level aus_host_level;

/* How a kernel lays out a layer's constants for its own use. */
struct aus_host_layout {
    size_t (*bytes)(const void *layer);
    /* `memory` is zeros, aligned for any vector. */
    void (*write)(const void *layer, void *memory);
};

/*
 * The constants of `layer`, which are laid out on the first call and then kept. `layer` must never
 * move or change. Returns NULL if there is no room left. Thread-safe.
 */
const void *aus_host_constants(const void *layer, const struct aus_host_layout *layout);

#endif
