/* Microseconds from TIMER1 on the crystal, and sleep. */
#include "bare.h"

#define CLOCK_HFCLKSTART REGISTER(0x40000000u)
#define CLOCK_HFCLKSTARTED REGISTER(0x40000100u)
#define CRYSTAL_START_US 5000u

#define TIMER(offset) REGISTER(0x40009000u + (offset))
enum {
    START = 0x000,
    CAPTURE1 = 0x044,
    COMPARE0 = 0x140,
    INTENSET = 0x304,
    BITMODE = 0x508,
    PRESCALER = 0x510,
    CC0 = 0x540,
    CC1 = 0x544,
};
#define WIDTH_32_BITS 3u
#define DIVIDE_TO_1_MHZ 4u
#define COMPARE0_INTERRUPT (1u << 16)
/* A compare any closer could be passed before it is set. */
#define SHORTEST_SLEEP_US 5u

static uint64_t last_us;
static int64_t asleep_us;

void bare_time_init(void)
{
    TIMER(BITMODE) = WIDTH_32_BITS;
    TIMER(PRESCALER) = DIVIDE_TO_1_MHZ;
    TIMER(INTENSET) = COMPARE0_INTERRUPT;
    TIMER(START) = 1;
    bare_irq_enable(TIMER1_IRQ);
    CLOCK_HFCLKSTART = 1;
    bare_await_event(&CLOCK_HFCLKSTARTED, CRYSTAL_START_US);
}

void bare_timer_handler(void)
{
    bare_take_event(&TIMER(COMPARE0));
}

/* The counter wraps every 71 minutes, and is read far more often than that. */
uint64_t aus_port_time_us(void)
{
    TIMER(CAPTURE1) = 1;
    last_us += TIMER(CC1) - (uint32_t)last_us;
    return last_us;
}

static void wait_for_interrupt(uint64_t time_us)
{
    TIMER(CC0) = (uint32_t)time_us;
    /* With interrupts off, one that comes after the check still ends the wait. */
    bare_interrupts_off();
    const uint64_t before_us = aus_port_time_us();
    if (before_us + SHORTEST_SLEEP_US < time_us && !bare_uart_has_input()) {
        __asm volatile("wfi");
        asleep_us += (int64_t)(aus_port_time_us() - before_us);
    }
    bare_interrupts_on();
}

void aus_port_sleep_until(uint64_t time_us)
{
    bare_qspi_sleep();
    wait_for_interrupt(time_us);
}

int64_t bare_time_asleep_us(void)
{
    return asleep_us;
}

void bare_delay_us(uint32_t duration_us)
{
    for (const uint64_t end_us = aus_port_time_us() + duration_us; aus_port_time_us() < end_us;) {
        wait_for_interrupt(end_us);
    }
}

bool bare_await_event(volatile uint32_t *event, uint32_t timeout_us)
{
    if (bare_take_event(event)) {
        return true;
    }
    for (const uint64_t end_us = aus_port_time_us() + timeout_us; aus_port_time_us() < end_us;) {
        if (bare_take_event(event)) {
            return true;
        }
    }
    return bare_take_event(event);
}
