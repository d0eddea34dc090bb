#include "aus_model_input.h"

static bool step(component *self)
{
    int8_t levels[AUS_FEATURES_BANDS];
    aus_model_input_levels(self->in.bands, levels);
    for (unsigned band = 0; band < AUS_FEATURES_BANDS; band++) {
        self->out.levels[band] = (float)(levels[band] - INT8_MIN) * (1.0f / 12);
    }
    return true;
}
