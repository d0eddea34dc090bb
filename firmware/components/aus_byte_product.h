/* The dot product of two short vectors, in line, since a call would cost as much as the sum. */
#ifndef AUS_BYTE_PRODUCT_H
#define AUS_BYTE_PRODUCT_H

#include <stdint.h>

/* `length` is a constant, and a multiple of 4. */
__attribute__((always_inline)) static inline int32_t
aus_byte_product(const int8_t *a, const int8_t *b, unsigned length)
{
    int32_t sum = 0;
#ifdef __ARM_FEATURE_SIMD32
#pragma GCC unroll 16
    for (unsigned at = 0; at < length; at += 4) {
        uint32_t a_word, b_word, a_pair, b_pair;
        /* The loads are in here too, or the compiler would do them all first and spill them. */
        __asm__("ldr %1, [%5], #4\n"
                "ldr %2, [%6], #4\n"
                "sxtb16 %3, %1\n"
                "sxtb16 %4, %2\n"
                "smlad %0, %3, %4, %0\n"
                "sxtb16 %3, %1, ror #8\n"
                "sxtb16 %4, %2, ror #8\n"
                "smlad %0, %3, %4, %0"
                : "+&r"(sum), "=&r"(a_word), "=&r"(b_word), "=&r"(a_pair), "=&r"(b_pair), "+r"(a),
                  "+r"(b)
                :
                : "memory");
    }
#else
    for (unsigned at = 0; at < length; at++) {
        sum += a[at] * b[at];
    }
#endif
    return sum;
}

#endif
