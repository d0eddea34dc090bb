#include "aus_heart_power.h"

#define POINTS (AUS_HEART_FFT_SIZE / 2) /* complex ones: even samples real, odd ones imaginary */

struct phasor {
    float re;
    float im;
};

static struct phasor times(struct phasor a, struct phasor b)
{
    return (struct phasor){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static void store(float *point, struct phasor value)
{
    point[0] = value.re;
    point[1] = value.im;
}

/* A turn backwards by 1/512 of a circle. Its powers are all the twiddle factors. */
static const struct phasor SMALLEST_TURN = {0.9999247018f, -0.0122715383f};

/* Radix 4, by decimation in frequency. The result is in bit-reversed order. */
static void transform(float *points)
{
    struct phasor turn = times(SMALLEST_TURN, SMALLEST_TURN);
    for (unsigned quarter = POINTS / 4; quarter >= 1; quarter /= 4) {
        struct phasor once = {1, 0};
        for (unsigned offset = 0; offset < quarter; offset++, once = times(once, turn)) {
            const struct phasor twice = times(once, once);
            const struct phasor thrice = times(twice, once);
            for (unsigned at = offset; at < POINTS; at += 4 * quarter) {
                float *a = points + 2 * at, *b = a + 2 * quarter;
                float *c = b + 2 * quarter, *d = c + 2 * quarter;
                const struct phasor even = {a[0] + c[0], a[1] + c[1]};
                const struct phasor odd = {b[0] + d[0], b[1] + d[1]};
                const struct phasor across = {a[0] - c[0], a[1] - c[1]};
                const struct phasor turned = {b[1] - d[1], d[0] - b[0]};
                store(a, (struct phasor){even.re + odd.re, even.im + odd.im});
                store(b, times((struct phasor){even.re - odd.re, even.im - odd.im}, twice));
                store(c,
                      times((struct phasor){across.re + turned.re, across.im + turned.im}, once));
                store(d,
                      times((struct phasor){across.re - turned.re, across.im - turned.im}, thrice));
            }
        }
        turn = times(turn, turn);
        turn = times(turn, turn);
    }
}

static const float *point_at(const float *points, unsigned bin)
{
    static const uint8_t reversed[16] = {0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15};
    _Static_assert(POINTS == 256, "two reversed nibbles make an index");
    return points + 2 * (16 * reversed[bin & 15] + reversed[bin >> 4 & 15]);
}

void aus_heart_add_power(const float *samples, unsigned count, float *points, float *power)
{
    memcpy(points, samples, count * sizeof *points);
    memset(points + count, 0, (AUS_HEART_FFT_SIZE - count) * sizeof *points);
    transform(points);
    struct phasor twiddle = {1, 0};
    for (unsigned bin = 0; bin < AUS_HEART_BINS; bin++, twiddle = times(twiddle, SMALLEST_TURN)) {
        const float *a = point_at(points, bin);
        const float *b = point_at(points, POINTS - bin);
        const struct phasor odd = times((struct phasor){a[1] + b[1], b[0] - a[0]}, twiddle);
        const struct phasor sum = {a[0] + b[0] + odd.re, a[1] - b[1] + odd.im};
        power[bin] += sum.re * sum.re + sum.im * sum.im;
    }
}
