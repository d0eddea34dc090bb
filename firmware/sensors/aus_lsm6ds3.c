/* The accelerometer of the LSM6DS3TR-C, read through its FIFO. */
#include "aus_sensors.h"

enum lsm_register {
    FIFO_SOURCES = 0x08,
    FIFO_MODE = 0x0A,
    WHO_AM_I = 0x0F,
    ACCEL_CONFIG = 0x10,
    BUS_CONFIG = 0x12,
    FIFO_STATUS = 0x3A,
    FIFO_DATA = 0x3E,
};

#define EXPECTED_ID 0x6A
#define BLOCK_UPDATE_AND_INCREMENT 0x44
#define ACCEL_UNDECIMATED 0x01
#define FIFO_BYPASS 0x00
#define FIFO_CONTINUOUS 0x06
#define STATUS_WORDS_MASK 0x07FFu
#define STATUS_OVERRUN 0x4000u
#define SLOWEST_RATE 26u
#define SLOWEST_RATE_CODE 2u
#define AXES 3u
#define FRAMES_PER_READ 32u

static int probe(uint8_t address)
{
    return aus_port_i2c_probe(AUS_I2C_ACCEL, address);
}

static int identify(const struct aus_sensor *sensor, struct aus_identity *identity)
{
    (void)sensor;
    identity->probe = probe;
    return aus_read_id(AUS_I2C_ACCEL, WHO_AM_I, EXPECTED_ID, identity);
}

static int start(struct aus_input *input)
{
    const struct aus_sensor *sensor = input->sensor;
    struct aus_identity identity;
    const int result = identify(sensor, &identity);
    if (result != 0) {
        return result;
    }
    unsigned rate_code = SLOWEST_RATE_CODE;
    while (SLOWEST_RATE << (rate_code - SLOWEST_RATE_CODE) < sensor->rate) {
        rate_code++;
    }
    const unsigned range_code = sensor->mode == 2   ? 0
                                : sensor->mode == 4 ? 2
                                : sensor->mode == 8 ? 3
                                                    : 1;
    /* clang-format off */
    const uint8_t setup[] = {
        BUS_CONFIG, BLOCK_UPDATE_AND_INCREMENT,
        FIFO_MODE, FIFO_BYPASS,
        FIFO_SOURCES, ACCEL_UNDECIMATED,
        ACCEL_CONFIG, (uint8_t)(rate_code << 4 | range_code << 2),
        FIFO_MODE, (uint8_t)(rate_code << 3 | FIFO_CONTINUOUS),
    };
    /* clang-format on */
    return aus_write_registers(AUS_I2C_ACCEL, setup, sizeof setup);
}

static int poll(struct aus_input *input)
{
    uint16_t status;
    int result = aus_read_registers(AUS_I2C_ACCEL, FIFO_STATUS, &status, sizeof status);
    if (result != 0) {
        return result;
    }
    /* After an overrun the next word need not be x, so start again. */
    if (status & STATUS_OVERRUN) {
        aus_input_overrun(input);
        return start(input);
    }
    for (unsigned waiting = (status & STATUS_WORDS_MASK) / AXES; waiting > 0;) {
        const unsigned frames = waiting < FRAMES_PER_READ ? waiting : FRAMES_PER_READ;
        int16_t samples[FRAMES_PER_READ][AXES];
        result = aus_read_registers(AUS_I2C_ACCEL, FIFO_DATA, samples, frames * sizeof samples[0]);
        if (result != 0) {
            return result;
        }
        aus_input_push(input, samples, frames);
        waiting -= frames;
    }
    return 0;
}

static void stop(struct aus_input *input)
{
    (void)input;
    const uint8_t power_down[] = {FIFO_MODE, FIFO_BYPASS, ACCEL_CONFIG, 0};
    aus_write_registers(AUS_I2C_ACCEL, power_down, sizeof power_down);
}

const struct aus_sensor_driver aus_lsm6ds3_driver = {
    .start = start, .poll = poll, .stop = stop, .identify = identify};
