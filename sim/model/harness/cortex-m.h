/* What each simulated processor supplies to cortex-m.c. */
#ifndef CORTEX_M_H
#define CORTEX_M_H

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))

enum status {
    RUNNING,
    FINISHED,
    FAULTED
};

/* Rises by the same amount for every instruction. */
extern volatile uint32_t *const counter;
uint32_t instructions_in(uint32_t ticks);

void run_jobs(void);
void stop(enum status status);

#endif
