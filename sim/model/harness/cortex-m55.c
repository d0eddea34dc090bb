/* The Cortex-M55 of QEMU's mps3-an547. Results leave by semihosting. */
#include "aus_harness.h"
#include "cortex-m.h"

/* sim/model/qemu.ts loads the size of the results at the first address, and the job after it. */
#define RESULT_BYTES REGISTER(0x70000000)
#define JOB ((const uint8_t *)0x70000004)
#define RESULTS ((uint8_t *)0x80000000)
#define MEMORY ((uint8_t *)0x90000000)

#define SYS_OPEN 0x01
#define SYS_WRITE 0x05
#define SYS_EXIT_EXTENDED 0x20
#define WRITE_BINARY 5
#define APPLICATION_EXIT 0x20026

/* The FPGA's counter ticks every 50 ns, and QEMU is told to take 128 ns for an instruction. */
volatile uint32_t *const counter = &REGISTER(0x49302018);

uint32_t instructions_in(uint32_t ticks)
{
    return (uint32_t)(((uint64_t)ticks * 50 + 64) / 128);
}

static uint32_t call_host(uint32_t operation, uint32_t first, uint32_t second, uint32_t third)
{
    const uint32_t arguments[] = {first, second, third};
    register uint32_t r0 __asm__("r0") = operation;
    register const uint32_t *r1 __asm__("r1") = arguments;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}

void run_jobs(void)
{
    static const char name[] = "results";
    aus_harness_run(JOB, RESULTS, MEMORY);
    const uint32_t file = call_host(SYS_OPEN, (uint32_t)name, WRITE_BINARY, sizeof name - 1);
    call_host(SYS_WRITE, file, (uint32_t)RESULTS, RESULT_BYTES);
}

/* After a fault there are no results, which is how the host knows. */
void stop(enum status status)
{
    (void)status;
    call_host(SYS_EXIT_EXTENDED, APPLICATION_EXIT, 0, 0);
}
