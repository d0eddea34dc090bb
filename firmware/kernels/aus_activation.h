/* Transcendental functions. The float ones are our own, so every C library gives the same bits. */
#ifndef AUS_ACTIVATION_H
#define AUS_ACTIVATION_H

#include "aus_kernel.h"

AUS_KERNEL float aus_exp(float x);
AUS_KERNEL float aus_log(float x);
AUS_KERNEL float aus_logistic(float x);
AUS_KERNEL float aus_tanh(float x);
AUS_KERNEL float aus_normal_distribution(float x);

/* Interpolates at `position`, which has `bits` bits of fraction, and adds `addend`, less one for a
 * negative position, so that halves then round away from the middle.
 * Entry 256 + n of `table` is 65536 * (sigmoid(n / 24) - 1/2). */
AUS_INLINE int32_t aus_sigmoid_between(const int16_t table[513], int32_t position, int bits,
                                       int32_t addend)
{
    const int16_t *middle = table + 256;
    const int32_t fraction = position & ((1 << bits) - 1);
#if AUS_TUNED
    /* One load takes both entries, and one multiplication gives each its share. */
    int32_t sum;
    __asm__("ldr %0, [%1, %2, lsl #1]\nsmlad %0, %0, %3, %4"
            : "=&r"(sum)
            : "r"(middle), "r"(position >> bits), "r"(fraction * 65535 + (1 << bits)), "r"(addend));
#else
    const int16_t *entry = middle + (position >> bits);
    const int32_t sum = addend + entry[0] * (1 << bits) + fraction * (entry[1] - entry[0]);
#endif
    return sum + (position >> 31);
}

/* Both take x in steps of 1 / (3 * 4096), and give Q0.15. */
AUS_INLINE int32_t aus_logistic_int16(const int16_t table[513], int32_t x)
{
    const int32_t last = (255 << 9) - 1;
    return aus_sigmoid_between(table, aus_clamp(x, -last, last), 9, (1 << 24) + (1 << 9)) >> 10;
}

AUS_INLINE int32_t aus_tanh_int16(const int16_t table[513], int32_t x)
{
#if AUS_TUNED
    __asm__("ssat %0, #17, %0" : "+r"(x));
#else
    x = aus_clamp(x, -65536, 65535);
#endif
    return aus_sigmoid_between(table, x, 8, 1 << 7) >> 8;
}

#endif
