/* Raw I2C. Zephyr's drivers for these sensors cannot read a FIFO, or tell when samples are lost. */
#include <zephyr/drivers/i2c.h>

#include "zephyr_port.h"

/* The driver gives up after 50 ms. No transfer that it completes takes half as long. */
#define STUCK_US 25000u

static const struct {
    const struct device *bus;
    uint16_t address;
} sensors[2] = {
#if AUS_HAS(ppg_bus)
    [AUS_I2C_PPG] = {AUS_DEVICE(ppg_bus), DT_PROP(AUS_NODE, ppg_address)},
#endif
#if AUS_HAS(accel_bus)
    [AUS_I2C_ACCEL] = {AUS_DEVICE(accel_bus), DT_PROP(AUS_NODE, accel_address)},
#endif
};

static int transfer(const struct device *bus, uint16_t address, const uint8_t *write,
                    size_t write_length, uint8_t *read, size_t read_length)
{
    if (!device_is_ready(bus)) {
        return -ENODEV;
    }
    const uint64_t start_us = aus_port_time_us();
    const int result = write_length == 0 ? i2c_read(bus, read, (uint32_t)read_length, address)
                       : read_length == 0
                           ? i2c_write(bus, write, (uint32_t)write_length, address)
                           : i2c_write_read(bus, address, write, write_length, read, read_length);
    if (result == 0) {
        return 0;
    }
    /* Zephyr gives -EIO both for a missing acknowledgement and for a stuck bus. */
    return aus_port_time_us() - start_us > STUCK_US ? -ETIMEDOUT : result == -EIO ? -ENXIO : -EIO;
}

int aus_port_i2c(enum aus_i2c_device device, const uint8_t *write, size_t write_length,
                 uint8_t *read, size_t read_length)
{
    return transfer(sensors[device].bus, sensors[device].address, write, write_length, read,
                    read_length);
}

int aus_port_i2c_at(uint8_t address, const uint8_t *write, size_t write_length, uint8_t *read,
                    size_t read_length)
{
    return transfer(sensors[AUS_I2C_PPG].bus, address, write, write_length, read, read_length);
}

uint8_t aus_port_i2c_address(enum aus_i2c_device device)
{
    return (uint8_t)sensors[device].address;
}

int aus_port_i2c_probe(enum aus_i2c_device device, uint8_t address)
{
    uint8_t byte;
    return transfer(sensors[device].bus, address, NULL, 0, &byte, 1);
}
