/* The matrix product in which training spends its time, for Node. */
#define NAPI_VERSION 8

#include <stddef.h>
#include <stdint.h>

#include "node_api.h"

#define LANES 8
#define TILE_ROWS 6
#define TILE_COLUMNS (2 * LANES)

typedef float vector __attribute__((vector_size(4 * LANES), aligned(4)));

/* The order of the sizes in matrix.ts. */
struct sizes {
    uint32_t rows, depth, columns, sum_row_step, left_row_step, left_depth_step;
};

/* Rows of `sums` may overlap, as the windows of a convolution do, so each is added on its own. */
static inline __attribute__((always_inline)) void add_product(float *sums, const float *left,
                                                              const float *right, struct sizes s)
{
    for (size_t top = 0; top < s.rows; top += TILE_ROWS) {
        const float *rows[TILE_ROWS];
        for (size_t row = 0; row < TILE_ROWS; row++) {
            rows[row] = left + (top + row < s.rows ? top + row : top) * s.left_row_step;
        }
        for (size_t column = 0; column < s.columns; column += TILE_COLUMNS) {
            vector tile[TILE_ROWS][2] = {0};
            for (size_t at = 0; at < s.depth; at++) {
                const vector *factors = (const vector *)(right + at * s.columns + column);
#pragma GCC unroll 6
                for (size_t row = 0; row < TILE_ROWS; row++) {
                    float value = rows[row][at * s.left_depth_step];
                    tile[row][0] += value * factors[0];
                    tile[row][1] += value * factors[1];
                }
            }
#pragma GCC unroll 6
            for (size_t row = 0; row < TILE_ROWS; row++) {
                if (top + row < s.rows) {
                    vector *target = (vector *)(sums + (top + row) * s.sum_row_step + column);
                    target[0] += tile[row][0];
                    target[1] += tile[row][1];
                }
            }
        }
    }
}

#ifdef __x86_64__
__attribute__((target("avx2,fma"))) static void add_product_avx2(float *sums, const float *left,
                                                                 const float *right, struct sizes s)
{
    add_product(sums, left, right, s);
}
#endif

/* Takes three Float32Arrays and the sizes, which matrix.ts has checked. */
static napi_value multiply(napi_env env, napi_callback_info info)
{
    napi_value arguments[4];
    void *arrays[4];
    size_t count = 4;
    napi_get_cb_info(env, info, &count, arguments, NULL, NULL);
    for (size_t at = 0; at < 4; at++) {
        napi_get_typedarray_info(env, arguments[at], NULL, NULL, &arrays[at], NULL, NULL);
    }
    const struct sizes *sizes = arrays[3];
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        add_product_avx2(arrays[0], arrays[1], arrays[2], *sizes);
        return NULL;
    }
#endif
    add_product(arrays[0], arrays[1], arrays[2], *sizes);
    return NULL;
}

NAPI_MODULE_INIT()
{
    napi_value function;
    napi_create_function(env, "multiply", NAPI_AUTO_LENGTH, multiply, NULL, &function);
    napi_set_named_property(env, exports, "multiply", function);
    return exports;
}
