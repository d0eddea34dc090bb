#include "aus_move.h"

#if AUS_HELIUM

void aus_move(void *target, const void *source, size_t bytes)
{
    uint8_t *to = target;
    const uint8_t *from = source;
    if ((uintptr_t)to - (uintptr_t)from < bytes) {
        /* Whole vectors go last to first. What is left fits in one vector. */
        uint8_t *to_end = to + bytes;
        const uint8_t *from_end = from + bytes;
        __asm__ volatile("wls lr, %2, 2f\n"
                         "1: vldrb.8 q0, [%1, #-16]!\n"
                         "vstrb.8 q0, [%0, #-16]!\n"
                         "le lr, 1b\n"
                         "2:"
                         : "+r"(to_end), "+r"(from_end)
                         : "r"(bytes / 16)
                         : "lr", "d0", "d1", "memory");
        bytes %= 16;
    }
    __asm__ volatile("wlstp.8 lr, %2, 2f\n"
                     "1: vldrb.8 q0, [%1], #16\n"
                     "vstrb.8 q0, [%0], #16\n"
                     "letp lr, 1b\n"
                     "2:"
                     : "+r"(to), "+r"(from)
                     : "r"(bytes)
                     : "lr", "d0", "d1", "memory");
}

void aus_fill(void *target, int32_t value, size_t bytes)
{
    __asm__ volatile("vdup.8 q0, %1\n"
                     "wlstp.8 lr, %2, 2f\n"
                     "1: vstrb.8 q0, [%0], #16\n"
                     "letp lr, 1b\n"
                     "2:"
                     : "+r"(target)
                     : "r"(value), "r"(bytes)
                     : "lr", "d0", "d1", "memory");
}

#elif AUS_TUNED

/* r7 and r9 are left alone: they may be the frame pointer and the platform's register. */
#define AUS_MOVE_BLOCKS(direction, to, from, bytes)                                                \
    __asm__ volatile("1: subs %2, #32\n"                                                           \
                     "ldm" direction " %1!, {r3-r6}\n"                                             \
                     "stm" direction " %0!, {r3-r6}\n"                                             \
                     "ldm" direction " %1!, {r3-r6}\n"                                             \
                     "stm" direction " %0!, {r3-r6}\n"                                             \
                     "cmp %2, #32\n"                                                               \
                     "bhs 1b"                                                                      \
                     : "+r"(to), "+r"(from), "+r"(bytes)                                           \
                     :                                                                             \
                     : "r3", "r4", "r5", "r6", "cc", "memory")

void aus_move(void *target, const void *source, size_t bytes)
{
    uint8_t *to = target;
    const uint8_t *from = source;
    if ((uintptr_t)to - (uintptr_t)from >= bytes) {
        if (bytes >= 32 && (((uintptr_t)to | (uintptr_t)from) & 3) == 0) {
            AUS_MOVE_BLOCKS("ia", to, from, bytes);
        }
        for (; bytes >= 4; bytes -= 4, to += 4, from += 4) {
            *(volatile aus_word *)to = *(const aus_word *)from;
        }
        while (bytes-- > 0) {
            *(volatile uint8_t *)to++ = *from++;
        }
        return;
    }
    to += bytes;
    from += bytes;
    if (bytes >= 32 && (((uintptr_t)to | (uintptr_t)from) & 3) == 0) {
        AUS_MOVE_BLOCKS("db", to, from, bytes);
    }
    for (; bytes >= 4; bytes -= 4) {
        *(volatile aus_word *)(to -= 4) = *(const aus_word *)(from -= 4);
    }
    while (bytes-- > 0) {
        *(volatile uint8_t *)--to = *--from;
    }
}

/* The stores are volatile so that the compiler does not turn these loops back into library calls.
 */
void aus_fill(void *target, int32_t value, size_t bytes)
{
    uint8_t *to = target;
    const uint32_t word = (uint8_t)value * 0x01010101u;
    for (; bytes >= 16; bytes -= 16, to += 16) {
        volatile aus_word *words = (volatile aus_word *)to;
        words[0] = word;
        words[1] = word;
        words[2] = word;
        words[3] = word;
    }
    for (; bytes >= 4; bytes -= 4, to += 4) {
        *(volatile aus_word *)to = word;
    }
    while (bytes-- > 0) {
        *(volatile uint8_t *)to++ = (uint8_t)word;
    }
}

#else

void aus_move(void *target, const void *source, size_t bytes)
{
    AUS_MEMMOVE(target, source, bytes);
}

void aus_fill(void *target, int32_t value, size_t bytes)
{
    AUS_MEMSET(target, (int)value, bytes);
}

#endif

void aus_pad(const struct aus_padding *padding, const void *input, void *output)
{
    const int32_t rows = padding->rows, bytes = padding->row_bytes, stride = padding->row_stride;
    const int8_t *from = input;
    int8_t *to = (int8_t *)output + padding->first_row;

    /* Rows that move down go first to last, and those that move up go last to first. */
    int32_t low = 0;
    for (; low < rows && (uintptr_t)(to + low * stride) < (uintptr_t)(from + low * bytes); low++) {
        aus_move(to + low * stride, from + low * bytes, (size_t)bytes);
    }
    for (int32_t row = rows - 1; row >= low; row--) {
        aus_move(to + row * stride, from + row * bytes, (size_t)bytes);
    }

    aus_fill(output, padding->value, (size_t)padding->first_row);
    for (int32_t row = 1; row < rows; row++, to += stride) {
        aus_fill(to + bytes, padding->value, (size_t)(stride - bytes));
    }
    to += bytes;
    aus_fill(to, padding->value, (size_t)((int8_t *)output + padding->total_bytes - to));
}
