/* The cells of a quantised LSTM on Helium. Elsewhere a model's own C holds them. */
#ifndef AUS_LSTM_H
#define AUS_LSTM_H

#include "aus_kernel.h"

#if AUS_HELIUM

struct aus_lstm_rescale {
    int32_t multiplier, shift;
};

struct aus_lstm {
    int32_t units;
    const int16_t *sigmoid;
    struct aus_lstm_rescale to_cell, to_hidden;
    int32_t cell_min, cell_max;
    int32_t cell_shift; /* to Q3.12 */
    int32_t hidden_zero_point, hidden_is_int16;
};

/* One time step. Each list of sums holds the input, forget, candidate and output gates in turn. */
AUS_KERNEL void aus_lstm_cells(const struct aus_lstm *lstm, const int16_t *from_input,
                               const int16_t *from_hidden, int16_t *cell, void *hidden);

#endif

#endif
