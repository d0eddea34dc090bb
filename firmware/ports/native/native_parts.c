/* Pins, and a user's own chips on I2C: each is 256 registers behind a pointer that moves on. */
#include <errno.h>

#include "native.h"

uint64_t native_high_pins;
static uint64_t driven, driven_high, pulled_up;

static struct chip {
    bool present;
    uint8_t pointer;
    uint8_t registers[256];
} chips[128];

static void assign(uint64_t *pins, unsigned pin, bool value)
{
    *pins = (*pins & ~(UINT64_C(1) << pin)) | (uint64_t)value << pin;
}

void native_pin_set(unsigned pin, bool high)
{
    assign(&driven, pin, true);
    assign(&driven_high, pin, high);
}

void aus_port_pin_write(unsigned pin, bool high)
{
    assign(&native_high_pins, pin, high);
}

void aus_port_pin_listen(unsigned pin, enum aus_pull pull)
{
    assign(&pulled_up, pin, pull == AUS_PULL_UP);
}

bool aus_port_pin_read(unsigned pin)
{
    return ((driven_high | (pulled_up & ~driven)) >> pin & 1) != 0;
}

void native_registers_set(uint8_t address, uint8_t first, const uint8_t *values, size_t count)
{
    chips[address].present = true;
    for (size_t i = 0; i < count; i++) {
        chips[address].registers[first++] = values[i];
    }
}

bool native_chip_is_at(uint8_t address)
{
    return chips[address].present;
}

int aus_port_i2c_at(uint8_t address, const uint8_t *write, size_t write_length, uint8_t *read,
                    size_t read_length)
{
    struct chip *chip = &chips[address];
    if (native_faults.sensors[NATIVE_PPG] & NATIVE_STUCK) {
        return -ETIMEDOUT;
    }
    if (!chip->present) {
        return -ENXIO;
    }
    chip->pointer = write_length > 0 ? write[0] : chip->pointer;
    for (size_t i = 1; i < write_length; i++) {
        chip->registers[chip->pointer++] = write[i];
    }
    for (size_t i = 0; i < read_length; i++) {
        read[i] = chip->registers[chip->pointer++];
    }
    return 0;
}
