/* The Cortex-M4F of cortex-m4.repl, in Renode. */
#include "aus_harness.h"
#include "cortex-m.h"

#define DWT_CONTROL REGISTER(0xe0001000)

/* sim/model/renode.ts uses the same addresses. */
#define STATUS REGISTER(0x20000000)
#define JOB ((const uint8_t *)0x60000000)
#define RESULTS ((uint8_t *)0x70000000)
#define MEMORY ((uint8_t *)0x80000000)

/* The platform clocks the DWT's counter at its rate of instructions, so it counts those. */
volatile uint32_t *const counter = &REGISTER(0xe0001004);

uint32_t instructions_in(uint32_t ticks)
{
    return ticks;
}

void run_jobs(void)
{
    DWT_CONTROL |= 1;
    aus_harness_run(JOB, RESULTS, MEMORY);
}

void stop(enum status status)
{
    STATUS = status;
    for (;;) {
        __asm__ volatile("wfi");
    }
}
