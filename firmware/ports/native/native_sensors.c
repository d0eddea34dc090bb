/* The microphone, and the registers of the two I2C sensors as far as the drivers use them. */
#include <errno.h>
#include <string.h>

#include "aus_board.h"
#include "aus_input.h"
#include "native.h"

#define MIC_RATE 16000
#define MIC_BLOCK_FRAMES 160

static struct mic {
    struct aus_input *input;
    int16_t block[MIC_BLOCK_FRAMES];
    unsigned filled;
} mic;

int aus_port_mic_start(struct aus_input *input)
{
    mic = (struct mic){.input = input};
    native_signal_begin(NATIVE_MIC, MIC_RATE, sizeof mic.block[0]);
    return 0;
}

void aus_port_mic_stop(void)
{
    native_signal_end(NATIVE_MIC);
}

void native_mic_catch_up(void)
{
    for (const void *frame; (frame = native_signal_next(NATIVE_MIC)) != NULL;) {
        memcpy(&mic.block[mic.filled], frame, sizeof mic.block[0]);
        mic.filled = (mic.filled + 1) % MIC_BLOCK_FRAMES;
        if (mic.filled == 0 && native_signal_answers(NATIVE_MIC)) {
            aus_input_push(mic.input, mic.block, MIC_BLOCK_FRAMES);
        }
    }
}

#define FIFO_BYTES 4096u

struct chip {
    uint8_t registers[256];
    uint8_t fifo[FIFO_BYTES];
    uint32_t written, read; /* bytes */
    unsigned overflows;
};

static struct chip max3010x, lsm6ds3;

static void fifo_put(struct chip *chip, uint8_t byte)
{
    chip->fifo[chip->written++ % FIFO_BYTES] = byte;
}

static uint8_t fifo_get(struct chip *chip)
{
    return chip->read == chip->written ? 0 : chip->fifo[chip->read++ % FIFO_BYTES];
}

static void fifo_clear(struct chip *chip)
{
    chip->written = chip->read = chip->overflows = 0;
}

static unsigned max_channels(void)
{
    const unsigned slots = max3010x.registers[0x11] | (unsigned)max3010x.registers[0x12] << 8;
    return slots > 0xFF ? 3 : slots > 0xF ? 2 : 1;
}

/*
 * A value with this bit is light, as counts at 7.2 mA in the least sensitive range. One without is
 * what the chip has read, and a negative one is a hole.
 */
#define IS_LIGHT 0x40000000
/* A dark LED shows only against skin, so with that fault a sensor that has no input sees skin. */
#define SKIN_LIGHT 20000
/* The input is the light of the LEDs that sampling began with. Skin returns more of the others. */
#define RED_OVER_GREEN 32
#define GREEN 3

static unsigned max_first_led;

static unsigned max_led(unsigned channel)
{
    return max3010x.registers[0x11 + channel / 2] >> channel % 2 * 4 & 7;
}

static int32_t max_counts(int32_t value, unsigned channel)
{
    const unsigned led = max_led(channel);
    const unsigned dark_leds = native_faults.dark_leds;
    const bool is_other_led = channel == 0 && led != max_first_led;
    if (value < 0 || (value < IS_LIGHT && dark_leds == 0)) {
        return value;
    }
    const int64_t given = value & (IS_LIGHT - 1);
    const int64_t light = dark_leds >> led & 1                     ? 0
                          : given == 0 && dark_leds != 0           ? SKIN_LIGHT
                          : is_other_led && max_first_led == GREEN ? given * RED_OVER_GREEN
                                                                   : given;
    const unsigned doublings = 3u - (max3010x.registers[0x0A] >> 5 & 3);
    const int64_t counts = (light << doublings) * max3010x.registers[0x0B + led] / 0x24;
    return counts < 0x3FFFF ? (int32_t)counts : 0x3FFFF;
}

static void max_sample(void)
{
    const unsigned channels = max_channels();
    for (const int32_t *frame; (frame = native_signal_next(NATIVE_PPG)) != NULL;) {
        if (max3010x.written - max3010x.read == 32 * 3 * channels) {
            max3010x.overflows += max3010x.overflows < 31;
            continue;
        }
        for (unsigned channel = 0; channel < channels; channel++) {
            const int32_t counts = max_counts(frame[channel], channel);
            for (int shift = 16; shift >= 0; shift -= 8) {
                fifo_put(&max3010x, (uint8_t)(counts >> shift));
            }
        }
    }
}

static void max_write(uint8_t address, uint8_t value)
{
    max3010x.registers[address] = value;
    if (address >= 0x04 && address <= 0x06) {
        fifo_clear(&max3010x);
    } else if (address == 0x09 && value == 0x07) {
        const unsigned rate = 50u << (max3010x.registers[0x0A] >> 2 & 7);
        max_first_led = max_led(0);
        native_signal_begin(NATIVE_PPG, rate >> (max3010x.registers[0x08] >> 5),
                            4 * max_channels());
    } else if (address == 0x09) {
        native_signal_end(NATIVE_PPG);
    }
}

static uint8_t max_read(uint8_t *address)
{
    if (*address == 0x07) {
        max3010x.overflows = 0;
        return fifo_get(&max3010x);
    }
    switch ((*address)++) {
    case 0x04:
        return max3010x.written / (3 * max_channels()) % 32;
    case 0x05:
        return (uint8_t)max3010x.overflows;
    case 0x06:
        return max3010x.read / (3 * max_channels()) % 32;
    case 0xFF:
        return native_faults.sensors[NATIVE_PPG] & NATIVE_WRONG_ID ? 0x11 : 0x15;
    default:
        return max3010x.registers[*address - 1];
    }
}

static void lsm_sample(void)
{
    for (const uint8_t *frame; (frame = native_signal_next(NATIVE_ACCEL)) != NULL;) {
        if (lsm6ds3.written - lsm6ds3.read + 6 > FIFO_BYTES) {
            lsm6ds3.overflows = 1;
            lsm6ds3.read += 6;
        }
        for (unsigned i = 0; i < 6; i++) {
            fifo_put(&lsm6ds3, frame[i]);
        }
    }
}

static void lsm_write(uint8_t address, uint8_t value)
{
    lsm6ds3.registers[address] = value;
    const unsigned rate_code = lsm6ds3.registers[0x10] >> 4;
    if (address == 0x0A && (value & 7) == 6 && rate_code > 0) {
        native_signal_begin(NATIVE_ACCEL, 13u << (rate_code - 1), 6);
    } else if (address == 0x0A) {
        native_signal_end(NATIVE_ACCEL);
        fifo_clear(&lsm6ds3);
    }
}

static uint8_t lsm_read(uint8_t *address)
{
    const uint32_t words = (lsm6ds3.written - lsm6ds3.read) / 2;
    if (*address == 0x3E) {
        return fifo_get(&lsm6ds3);
    }
    switch ((*address)++) {
    case 0x0F:
        return native_faults.sensors[NATIVE_ACCEL] & NATIVE_WRONG_ID ? 0x69 : 0x6A;
    case 0x3A:
        return (uint8_t)words;
    case 0x3B:
        return (uint8_t)(words >> 8 | lsm6ds3.overflows << 6);
    default:
        return lsm6ds3.registers[(uint8_t)(*address - 1)];
    }
}

static const struct {
    uint8_t bus, address, scl, sda;
} wirings[] = {[AUS_I2C_PPG] = AUS_BOARD_PPG_WIRING, [AUS_I2C_ACCEL] = AUS_BOARD_ACCEL_WIRING};

static int select_sensor(enum aus_i2c_device device, uint8_t address)
{
    const enum native_sensor sensor = device == AUS_I2C_PPG ? NATIVE_PPG : NATIVE_ACCEL;
    const unsigned faults = native_faults.sensors[sensor];
    const unsigned its_address =
        wirings[device].address ^ (faults & NATIVE_OTHER_ADDRESS ? 1u : 0u);
    return faults & NATIVE_STUCK                                     ? -ETIMEDOUT
           : native_signal_answers(sensor) && address == its_address ? 0
                                                                     : -ENXIO;
}

uint8_t aus_port_i2c_address(enum aus_i2c_device device)
{
    return wirings[device].address;
}

int aus_port_i2c_probe(enum aus_i2c_device device, uint8_t address)
{
    const bool has_own_parts = wirings[device].bus == wirings[AUS_I2C_PPG].bus;
    return has_own_parts && native_chip_is_at(address) ? 0 : select_sensor(device, address);
}

int aus_port_i2c(enum aus_i2c_device device, const uint8_t *write, size_t write_length,
                 uint8_t *read, size_t read_length)
{
    const bool is_ppg = device == AUS_I2C_PPG;
    const int result = select_sensor(device, wirings[device].address);
    if (result != 0) {
        return result;
    }
    (is_ppg ? max_sample : lsm_sample)();
    uint8_t address = write[0];
    for (size_t i = 1; i < write_length; i++) {
        (is_ppg ? max_write : lsm_write)(address++, write[i]);
    }
    for (size_t i = 0; i < read_length; i++) {
        read[i] = is_ppg ? max_read(&address) : lsm_read(&address);
    }
    return 0;
}

void native_sensors_power_off(void)
{
    for (int sensor = 0; sensor < NATIVE_SENSOR_COUNT; sensor++) {
        native_signal_end((enum native_sensor)sensor);
    }
    memset(&max3010x, 0, sizeof max3010x);
    memset(&lsm6ds3, 0, sizeof lsm6ds3);
}
