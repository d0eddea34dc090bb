/* Start-up and measurement on a bare Cortex-M. The file named after the processor does the rest. */
#include "cortex-m.h"

#include "aus_harness.h"

#define CPACR REGISTER(0xe000ed88)

#define PAINTED_WORDS 1024
#define PAINT 0xc5c5c5c5u

extern uint32_t stack_top[], data_source[], data_start[], data_end[];

static void nothing(void *state, void *scratch)
{
    (void)state;
    (void)scratch;
}

static uint32_t count_call(void (*function)(void *, void *), void *state, void *scratch,
                           uint32_t *stack_bytes)
{
    volatile uint32_t *stack;
    __asm__ volatile("mov %0, sp" : "=r"(stack));
    for (int word = 1; word <= PAINTED_WORDS; word++) {
        stack[-word] = PAINT;
    }
    const uint32_t before = *counter;
    function(state, scratch);
    const uint32_t ticks = *counter - before;
    int word = PAINTED_WORDS;
    while (4u * (uint32_t)word > *stack_bytes && stack[-word] == PAINT) {
        word--;
    }
    *stack_bytes = 4u * (uint32_t)word;
    return instructions_in(ticks);
}

uint32_t aus_harness_invoke(const struct aus_harness_model *model, void *state, void *scratch,
                            uint32_t *stack_bytes)
{
    /* Both calls must run the very same code for their difference to be the model alone. */
    __typeof__(count_call) *volatile count = count_call;
    uint32_t ignored = 0;
    const uint32_t overhead = count(nothing, state, scratch, &ignored) - 1;
    return count(model->invoke, state, scratch, stack_bytes) - overhead;
}

static void fault(void)
{
    stop(FAULTED);
}

void start(void)
{
    CPACR |= 0xfu << 20;
    __asm__ volatile("dsb\nisb" ::: "memory");
    for (uint32_t *from = data_source, *to = data_start; to < data_end;) {
        *to++ = *from++;
    }
    run_jobs();
    stop(FINISHED);
}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[6])(void);
} vectors = {stack_top, {start, fault, fault, fault, fault, fault}};
