#include "aus_host.h"

#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* Pages that are never touched take no memory. */
#define STORE_BYTES ((size_t)128 << 20)
#define SLOT_BITS 14
#define MOST_PROBES 32
#define ALIGNMENT 64

struct entry {
    const void *layer;
    _Alignas(ALIGNMENT) unsigned char constants[];
};

static _Alignas(ALIGNMENT) unsigned char store[STORE_BYTES];
static atomic_size_t used_bytes;
static _Atomic(struct entry *) slots[(1 << SLOT_BITS) + MOST_PROBES];

enum aus_host_level aus_host_level;

static enum aus_host_level best_level(void)
{
#ifdef __x86_64__
    __builtin_cpu_init();
    if (!__builtin_cpu_supports("avx2")) {
        return AUS_HOST_PORTABLE;
    }
    if (__builtin_cpu_supports("avx512vnni") && __builtin_cpu_supports("avx512vl")) {
        return AUS_HOST_VNNI;
    }
#endif
    return AUS_HOST_BASE;
}

__attribute__((constructor)) static void choose_level(void)
{
    const char *wanted = getenv("AUSCULT_KERNELS");
    aus_host_level = best_level();
    if (wanted && strcmp(wanted, "portable") == 0) {
        aus_host_level = AUS_HOST_PORTABLE;
    } else if (wanted && strcmp(wanted, "avx2") == 0 && aus_host_level == AUS_HOST_VNNI) {
        aus_host_level = AUS_HOST_BASE;
    }
}

static struct entry *new_entry(const void *layer, const struct aus_host_layout *layout)
{
    const size_t bytes =
        sizeof(struct entry) + (layout->bytes(layer) + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    size_t start = atomic_load(&used_bytes);
    do {
        if (bytes > STORE_BYTES - start) {
            return NULL;
        }
    } while (!atomic_compare_exchange_weak(&used_bytes, &start, start + bytes));
    struct entry *entry = (void *)(store + start);
    entry->layer = layer;
    layout->write(layer, entry->constants);
    return entry;
}

const void *aus_host_constants(const void *layer, const struct aus_host_layout *layout)
{
    const size_t first = (uint64_t)(uintptr_t)layer * 0x9e3779b97f4a7c15u >> (64 - SLOT_BITS);
    for (size_t slot = first; slot < first + MOST_PROBES; slot++) {
        struct entry *found = atomic_load_explicit(&slots[slot], memory_order_acquire);
        if (found == NULL) {
            struct entry *made = new_entry(layer, layout);
            /* If another thread takes the slot first, `made` serves this one call. */
            atomic_compare_exchange_strong(&slots[slot], &found, made);
            return made ? made->constants : NULL;
        }
        if (found->layer == layer) {
            return found->constants;
        }
    }
    return NULL;
}
