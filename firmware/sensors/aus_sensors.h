/* The sensor drivers. They sit above the port, so every port runs the same register logic. */
#ifndef AUS_SENSORS_H
#define AUS_SENSORS_H

#include <errno.h>

#include "aus_input.h"
#include "aus_port.h"

extern const struct aus_sensor_driver aus_mic_driver;

/*
 * `mode` lists the LEDs, one a channel, four bits each from the lowest: 1 red, 2 IR, 3 green. From
 * bit 12 comes the ADC's range: 1 to 4 for 2,048 to 16,384 nA, or 0 for the driver to choose it.
 */
extern const struct aus_sensor_driver aus_max3010x_driver;

/* `mode` is the range in g: 2, 4, 8 or 16. */
extern const struct aus_sensor_driver aus_lsm6ds3_driver;

/* One channel, 1 while the pin is active. `details` is a struct aus_pin_input. */
extern const struct aus_sensor_driver aus_pin_driver;

struct aus_pin_input {
    uint8_t pin;
    enum aus_pull pull;
    bool active_low;
};

/* One channel for each byte that is read. `details` is a struct aus_i2c_part. */
extern const struct aus_sensor_driver aus_i2c_driver;

/* Each list holds writes, as a length and that many bytes, and ends in a length of 0. */
struct aus_i2c_part {
    uint8_t address;
    const uint8_t *setup;
    const uint8_t *select; /* at most one write, which the read follows at once */
    const uint8_t *after;
};

static inline int aus_read_registers(enum aus_i2c_device device, uint8_t first, void *values,
                                     size_t count)
{
    return aus_port_i2c(device, &first, 1, values, count);
}

/* Fills in the address and the ids. Gives -EPROTO if the chip has another id than `expected`. */
static inline int aus_read_id(enum aus_i2c_device device, uint8_t id_register, uint8_t expected,
                              struct aus_identity *identity)
{
    uint8_t id = 0;
    const int result = aus_read_registers(device, id_register, &id, 1);
    identity->address = aus_port_i2c_address(device);
    identity->expected_id = expected;
    identity->id = result == 0 ? id : AUS_NO_COUNT;
    return result != 0 ? result : id == expected ? 0 : -EPROTO;
}

/* Writes pairs of register and value, up to the first that fails. */
static inline int aus_write_registers(enum aus_i2c_device device, const uint8_t *pairs,
                                      size_t bytes)
{
    int result = 0;
    for (size_t i = 0; i < bytes && result == 0; i += 2) {
        result = aus_port_i2c(device, &pairs[i], 2, NULL, 0);
    }
    return result;
}

#endif
