/* The MAX30101 and MAX30102 pulse sensors, read through their FIFO, with control of the LEDs. */
#include <errno.h>
#include <string.h>

#include "aus_sensors.h"

enum max_register {
    FIFO_WRITE_POINTER = 0x04,
    FIFO_OVERFLOWS = 0x05,
    FIFO_READ_POINTER = 0x06,
    FIFO_DATA = 0x07,
    FIFO_CONFIG = 0x08,
    MODE = 0x09,
    ADC_CONFIG = 0x0A,
    RED_CURRENT = 0x0C,
    IR_CURRENT = 0x0D,
    GREEN_CURRENT = 0x0E,
    SLOTS_1_2 = 0x11,
    SLOTS_3_4 = 0x12,
    PART_ID = 0xFF,
};

#define EXPECTED_PART_ID 0x15
#define MODE_SHUTDOWN 0x80
#define MODE_MULTI_LED 0x07
#define AVERAGE_TWO 0x20
#define RANGE_16_UA 0x60
#define PULSE_18_BITS 0x03
#define CURRENT_7_MA 0x24
#define SLOWEST_RATE 50u
#define FIFO_FRAMES 32u
#define BYTES_PER_SAMPLE 3u
/* What the bus reads when the chip lets go of it. A sample has only 18 bits. */
#define UNDRIVEN_WORD 0xFFFFFF

/* The current is left alone between these levels, which motion does not carry the light across. */
#define BRIGHTEST_COUNTS (0x3FFFF / 10 * 9)
#define DIMMEST_COUNTS (0x3FFFF / 8)
/* In the register's steps of 0.2 mA. */
#define LOWEST_CURRENT 2u
#define HIGHEST_CURRENT 0x7Fu
/* With less light than this for each step of current, nothing is in front of the sensor. */
#define LEAST_COUNTS_A_STEP 32

/* One for each channel. A board has one of these chips. */
static uint8_t currents[AUS_MAX_CHANNELS];

/* A quarter at a time, so that the beats before and after a change are of a like size. */
static unsigned next_current(unsigned current, int32_t counts)
{
    if (counts > BRIGHTEST_COUNTS) {
        return current > LOWEST_CURRENT ? current * 4 / 5 : current;
    }
    if (counts < LEAST_COUNTS_A_STEP * (int32_t)current) {
        return CURRENT_7_MA;
    }
    const unsigned raised = counts < DIMMEST_COUNTS ? current + (current + 3) / 4 : current;
    return raised < HIGHEST_CURRENT ? raised : HIGHEST_CURRENT;
}

static int steer_leds(const struct aus_sensor *sensor, const int32_t *frame)
{
    int result = 0;
    for (unsigned channel = 0; channel < sensor->channels && result == 0; channel++) {
        const unsigned led = sensor->mode >> 4 * channel & 0xF;
        const uint8_t write[] = {(uint8_t)(RED_CURRENT + led - 1),
                                 (uint8_t)next_current(currents[channel], frame[channel])};
        if (write[1] != currents[channel]) {
            currents[channel] = write[1];
            result = aus_write_registers(AUS_I2C_PPG, write, sizeof write);
        }
    }
    return result;
}

static int start(struct aus_input *input)
{
    const struct aus_sensor *sensor = input->sensor;
    uint8_t part_id = 0;
    const int result = aus_read_registers(AUS_I2C_PPG, PART_ID, &part_id, 1);
    if (result != 0 || part_id != EXPECTED_PART_ID) {
        return result != 0 ? result : -EPROTO;
    }
    memset(currents, CURRENT_7_MA, sizeof currents);
    unsigned rate_code = 0;
    while (SLOWEST_RATE << rate_code < sensor->rate) {
        rate_code++;
    }
    /* clang-format off */
    const uint8_t setup[] = {
        MODE, MODE_SHUTDOWN | MODE_MULTI_LED,
        FIFO_CONFIG, sensor->rate < SLOWEST_RATE ? AVERAGE_TWO : 0,
        ADC_CONFIG, (uint8_t)(RANGE_16_UA | rate_code << 2 | PULSE_18_BITS),
        RED_CURRENT, CURRENT_7_MA,
        IR_CURRENT, CURRENT_7_MA,
        GREEN_CURRENT, CURRENT_7_MA,
        SLOTS_1_2, (uint8_t)sensor->mode,
        SLOTS_3_4, (uint8_t)(sensor->mode >> 8),
        FIFO_WRITE_POINTER, 0,
        FIFO_OVERFLOWS, 0,
        FIFO_READ_POINTER, 0,
        MODE, MODE_MULTI_LED,
    };
    /* clang-format on */
    return aus_write_registers(AUS_I2C_PPG, setup, sizeof setup);
}

static int poll(struct aus_input *input)
{
    struct {
        uint8_t write, overflows, read;
    } fifo;
    int result = aus_read_registers(AUS_I2C_PPG, FIFO_WRITE_POINTER, &fifo, sizeof fifo);
    if (result != 0) {
        return result;
    }
    const unsigned frames =
        fifo.overflows > 0 ? FIFO_FRAMES : (unsigned)(fifo.write - fifo.read) % FIFO_FRAMES;
    const unsigned count = frames * input->sensor->channels;
    uint8_t bytes[FIFO_FRAMES * AUS_MAX_CHANNELS * BYTES_PER_SAMPLE];
    int32_t samples[FIFO_FRAMES * AUS_MAX_CHANNELS];
    if (frames == 0 || (result = aus_read_registers(AUS_I2C_PPG, FIFO_DATA, bytes,
                                                    count * BYTES_PER_SAMPLE)) != 0) {
        return result;
    }
    for (unsigned i = 0; i < count; i++) {
        const uint8_t *sample = &bytes[i * BYTES_PER_SAMPLE];
        const int32_t word = sample[0] << 16 | sample[1] << 8 | sample[2];
        samples[i] = word == UNDRIVEN_WORD ? AUS_MISSING_COUNT : word & 0x3FFFF;
    }
    aus_input_push(input, samples, frames);
    /* With rollover off, a full FIFO keeps its oldest frames: the loss came after these. */
    if (fifo.overflows > 0) {
        aus_input_overrun(input);
    }
    const int32_t *newest = &samples[count - input->sensor->channels];
    return aus_any_missing(input->sensor, newest, 1) ? 0 : steer_leds(input->sensor, newest);
}

static void stop(struct aus_input *input)
{
    (void)input;
    const uint8_t shutdown[] = {MODE, MODE_SHUTDOWN | MODE_MULTI_LED};
    aus_write_registers(AUS_I2C_PPG, shutdown, sizeof shutdown);
}

const struct aus_sensor_driver aus_max3010x_driver = {.start = start, .poll = poll, .stop = stop};
