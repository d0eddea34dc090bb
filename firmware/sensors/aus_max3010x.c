/* The MAX30101 and MAX30102 pulse sensors, read through their FIFO, with control of the LEDs. */
#include <errno.h>

#include "aus_max3010x_dark.h"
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
#define RANGE_STEP 0x20
/* The shorter pulse gives 17 bits, on the same scale as the 18 of the longer. */
#define PULSE_411_US 3
#define PULSE_215_US 2
#define MOST_LONG_PULSES 800u /* a second */
#define SLOWEST_RATE 50u
#define FIFO_FRAMES 32u
#define BYTES_PER_SAMPLE 3u
/* What the bus reads when the chip lets go of it. A sample has only 18 bits. */
#define UNDRIVEN_WORD 0xFFFFFF

/* A board has one of these chips. */
static struct aus_max3010x_gain gain;
static struct aus_max3010x_dark dark;
static uint8_t timing; /* the rate's and the pulse width's bits of ADC_CONFIG */

static int write_register(unsigned address, unsigned value)
{
    const uint8_t pair[] = {(uint8_t)address, (uint8_t)value};
    return aus_write_registers(AUS_I2C_PPG, pair, sizeof pair);
}

static uint8_t adc_config(void)
{
    return (uint8_t)((RANGE_16_UA - gain.doublings * RANGE_STEP) | timing);
}

static int steer_gain(const struct aus_sensor *sensor, const int32_t *frame, unsigned frames)
{
    const struct aus_max3010x_gain before = gain;
    aus_max3010x_gain_steer(&gain, sensor, frame, frames);
    int result = gain.doublings == before.doublings ? 0 : write_register(ADC_CONFIG, adc_config());
    for (unsigned channel = 0; channel < sensor->channels && result == 0; channel++) {
        if (gain.currents[channel] != before.currents[channel]) {
            result = write_register(RED_CURRENT + aus_max3010x_led_of(sensor, channel) -
                                        AUS_MAX3010X_RED,
                                    gain.currents[channel]);
        }
    }
    return result;
}

/* The chip lowers a rate that its pulses do not fit, and only reading it back shows that. */
static int set_timing(const struct aus_sensor *sensor)
{
    unsigned rate_code = 0;
    while (SLOWEST_RATE << rate_code < sensor->rate) {
        rate_code++;
    }
    const bool is_crowded = sensor->rate * sensor->channels > MOST_LONG_PULSES;
    for (int pulse = is_crowded ? PULSE_215_US : PULSE_411_US; pulse >= 0; pulse--) {
        uint8_t kept = 0;
        timing = (uint8_t)(rate_code << 2 | (unsigned)pulse);
        int result = write_register(ADC_CONFIG, adc_config());
        result = result != 0 ? result : aus_read_registers(AUS_I2C_PPG, ADC_CONFIG, &kept, 1);
        if (result != 0 || kept == adc_config()) {
            return result;
        }
    }
    return -EPROTO;
}

static int start(struct aus_input *input)
{
    const struct aus_sensor *sensor = input->sensor;
    struct aus_identity identity;
    aus_max3010x_gain_start(&gain, sensor);
    aus_max3010x_dark_start(&dark, sensor);
    /* clang-format off */
    const uint8_t setup[] = {
        MODE, MODE_SHUTDOWN | MODE_MULTI_LED,
        FIFO_CONFIG, sensor->rate < SLOWEST_RATE ? AVERAGE_TWO : 0,
        RED_CURRENT, AUS_MAX3010X_FIRST_CURRENT,
        IR_CURRENT, AUS_MAX3010X_FIRST_CURRENT,
        GREEN_CURRENT, AUS_MAX3010X_FIRST_CURRENT,
        SLOTS_1_2, (uint8_t)sensor->mode,
        SLOTS_3_4, sensor->mode >> 8 & 0xF,
        FIFO_WRITE_POINTER, 0,
        FIFO_OVERFLOWS, 0,
        FIFO_READ_POINTER, 0,
    };
    /* clang-format on */
    int result = aus_read_id(AUS_I2C_PPG, PART_ID, EXPECTED_PART_ID, &identity);
    result = result != 0 ? result : aus_write_registers(AUS_I2C_PPG, setup, sizeof setup);
    result = result != 0 ? result : set_timing(sensor);
    return result != 0 ? result : write_register(MODE, MODE_MULTI_LED);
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
    const struct aus_sensor *sensor = input->sensor;
    const enum aus_max3010x_led trial = dark.trial;
    const bool shows_gain = !aus_any_missing(sensor, samples, frames) &&
                            aus_max3010x_dark_watch(&dark, &gain, sensor, samples, frames);
    aus_input_push(input, samples, frames);
    /* With rollover off, a full FIFO keeps its oldest frames: the loss came after these. */
    if (fifo.overflows > 0) {
        aus_input_overrun(input);
    }
    if (dark.trial != trial) {
        return write_register(SLOTS_1_2, dark.trial != AUS_MAX3010X_NO_LED
                                             ? dark.trial
                                             : aus_max3010x_led_of(sensor, 0));
    }
    return shows_gain ? steer_gain(sensor, &samples[count - sensor->channels], frames) : 0;
}

static void stop(struct aus_input *input)
{
    (void)input;
    write_register(MODE, MODE_SHUTDOWN | MODE_MULTI_LED);
}

static enum aus_gap_cause signal_fault(const struct aus_sensor *sensor)
{
    (void)sensor;
    static const int8_t causes[] = {
        [AUS_MAX3010X_NO_LED] = AUS_GAP_CAUSE_NONE,
        [AUS_MAX3010X_RED] = AUS_GAP_CAUSE_RED_LED_DARK,
        [AUS_MAX3010X_IR] = AUS_GAP_CAUSE_INFRARED_LED_DARK,
        [AUS_MAX3010X_GREEN] = AUS_GAP_CAUSE_GREEN_LED_DARK,
    };
    return causes[dark.led];
}

static int probe(uint8_t address)
{
    return aus_port_i2c_probe(AUS_I2C_PPG, address);
}

static int identify(const struct aus_sensor *sensor, struct aus_identity *identity)
{
    (void)sensor;
    /* The user may have put a finger on the sensor for this test. */
    dark.frames_to_check = 0;
    identity->probe = probe;
    return aus_read_id(AUS_I2C_PPG, PART_ID, EXPECTED_PART_ID, identity);
}

const struct aus_sensor_driver aus_max3010x_driver = {
    .start = start, .poll = poll, .stop = stop, .signal_fault = signal_fault, .identify = identify};
