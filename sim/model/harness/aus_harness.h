/* Runs compiled models over recorded inputs, the same way natively and on a Cortex-M. */
#ifndef AUS_HARNESS_H
#define AUS_HARNESS_H

#include <stdint.h>

struct aus_harness_port {
    uint32_t offset, bytes;
};

struct aus_harness_model {
    void (*reset)(void *state);
    void (*invoke)(void *state, void *scratch);
    uint32_t state_bytes, scratch_bytes;
    uint32_t input_count, output_count;
    const struct aus_harness_port *ports; /* inputs, then outputs */
};

/* Written before each model's outputs. Only a Cortex-M measures the first three. */
struct aus_harness_report {
    uint64_t first_instructions, later_instructions;
    uint32_t stack_bytes;
    uint32_t wrote_out_of_bounds;
};

/* Generated. The list ends with an entry of zeros. */
extern const struct aus_harness_model aus_harness_models[];

/* For each model, `job` holds a 32-bit count and that many sets of inputs, and `results` gets a
 * report and as many sets of outputs. `memory` has room for any one model, and 64 bytes more. */
void aus_harness_run(const uint8_t *job, uint8_t *results, uint8_t *memory);

/* Supplied by the target: runs one inference, gives its instructions and raises `*stack_bytes`. */
uint32_t aus_harness_invoke(const struct aus_harness_model *model, void *state, void *scratch,
                            uint32_t *stack_bytes);

#endif
