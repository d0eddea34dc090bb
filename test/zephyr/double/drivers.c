/* The drivers, with the habits of Nordic's that the port has to allow for. */
#include "aus_board.h"
#include "double.h"

#define UART_FIFO_BYTES 32u
#define MIC_STOP_US 3000u
#define MIC_FIRST_BLOCK_US 1000u
#ifndef DT_pdm0_queue_size
#define DT_pdm0_queue_size 4
#endif
#define MIC_QUEUE DT_pdm0_queue_size

bool button_pressed;

bool device_is_ready(const struct device *device)
{
    return device != NULL;
}

ssize_t hwinfo_get_device_id(uint8_t *id, size_t length)
{
    memcpy(id, board_boot().device_id, length);
    return (ssize_t)length;
}

static uint64_t watchdog_us, fed_us;

int wdt_install_timeout(const struct device *device, const struct wdt_timeout_cfg *config)
{
    assert(device == &device_watchdog0 && config->flags == WDT_FLAG_RESET_SOC);
    watchdog_us = (uint64_t)config->window.max * 1000;
    return 0;
}

int wdt_setup(const struct device *device, uint8_t options)
{
    return wdt_feed(device, options & 0);
}

int wdt_feed(const struct device *device, int channel)
{
    assert(device == &device_watchdog0 && channel == 0);
    fed_us = board_time_us();
    return 0;
}

int gpio_pin_configure_dt(const struct gpio_dt_spec *spec, uint32_t flags)
{
    trace("%s %s", flags == GPIO_INPUT ? "input" : "active", spec->pin);
    return 0;
}

int gpio_pin_get_dt(const struct gpio_dt_spec *spec)
{
    ARG_UNUSED(spec);
    return button_pressed;
}

int gpio_pin_configure(const struct device *port, uint8_t pin, uint32_t flags)
{
    const unsigned number = pin + (port == &device_gpio1 ? 32u : 0);
    if (flags & GPIO_INPUT) {
        board_pin_listen(number, flags & GPIO_PULL_UP     ? AUS_PULL_UP
                                 : flags & GPIO_PULL_DOWN ? AUS_PULL_DOWN
                                                          : AUS_PULL_NONE);
    } else {
        board_pin_write(number, flags == GPIO_OUTPUT_HIGH);
    }
    return 0;
}

int gpio_pin_get_raw(const struct device *port, uint8_t pin)
{
    return board_pin_read(pin + (port == &device_gpio1 ? 32u : 0));
}

int i2c_write_read(const struct device *bus, uint16_t address, const void *write,
                   size_t write_length, void *read, size_t read_length)
{
    static const struct {
        uint8_t bus, address, scl, sda;
    } wired[] = {[AUS_I2C_PPG] = AUS_BOARD_PPG_WIRING, [AUS_I2C_ACCEL] = AUS_BOARD_ACCEL_WIRING};
    for (unsigned sensor = 0; sensor < ARRAY_SIZE(wired); sensor++) {
        if (wired[sensor].address == address && bus->label[3] == '0' + wired[sensor].bus) {
            return board_i2c(sensor, write, write_length, read, read_length);
        }
    }
    return board_i2c_at((uint8_t)address, write, write_length, read, read_length);
}

int i2c_read(const struct device *bus, uint8_t *bytes, uint32_t length, uint16_t address)
{
    return i2c_write_read(bus, address, NULL, 0, bytes, length);
}

int i2c_write(const struct device *bus, const uint8_t *bytes, uint32_t length, uint16_t address)
{
    return i2c_write_read(bus, address, bytes, length, NULL, 0);
}

/* Bits are inverted, so that flash starts erased. The chip's own is only for the settings, and the
 * enrollments below them. */
static uint8_t *cells(const struct device *device, off_t offset, size_t length)
{
    static uint8_t own[AUS_BOARD_SETTINGS_ADDRESS + 2 * AUS_FLASH_SECTOR_BYTES -
                       AUS_BOARD_ENROLLMENTS_ADDRESS];
    static uint8_t log[AUS_BOARD_LOG_BYTES];
    const bool internal = strcmp(device->label, "flash_controller") == 0;
    const size_t start = (size_t)offset - (internal ? AUS_BOARD_ENROLLMENTS_ADDRESS : 0);
    const size_t size = internal ? sizeof own : sizeof log;
    assert(start % 4 == 0 && length % 4 == 0 && start < size && start + length <= size);
    assert(!internal || offset >= AUS_BOARD_SETTINGS_ADDRESS ||
           start + length <= AUS_ENROLLMENT_FLASH_BYTES);
    return (internal ? own : log) + start;
}

int flash_read(const struct device *device, off_t offset, void *bytes, size_t length)
{
    const uint8_t *from = cells(device, offset, length);
    for (size_t i = 0; i < length; i++) {
        ((uint8_t *)bytes)[i] = (uint8_t)~from[i];
    }
    return 0;
}

int flash_write(const struct device *device, off_t offset, const void *bytes, size_t length)
{
    uint8_t *to = cells(device, offset, length);
    for (size_t i = 0; i < length; i++) {
        to[i] |= (uint8_t)~((const uint8_t *)bytes)[i];
    }
    return 0;
}

int flash_erase(const struct device *device, off_t offset, size_t length)
{
    assert(context == OTHER_WORK && offset % AUS_FLASH_SECTOR_BYTES == 0);
    trace("erase %s", device->label);
    memset(cells(device, offset, length), 0, length);
    return 0;
}

bool adc_is_ready_dt(const struct adc_dt_spec *spec)
{
    return device_is_ready(spec->dev);
}

int adc_channel_setup_dt(const struct adc_dt_spec *spec)
{
    return adc_is_ready_dt(spec) ? 0 : -ENODEV;
}

int adc_sequence_init_dt(const struct adc_dt_spec *spec, struct adc_sequence *sequence)
{
    return sequence->buffer_size == sizeof(int16_t) ? adc_channel_setup_dt(spec) : -EINVAL;
}

/* Twelve bits for 3.6 V, behind the XIAO's divider. */
int adc_read_dt(const struct adc_dt_spec *spec, const struct adc_sequence *sequence)
{
    *(int16_t *)sequence->buffer = (int16_t)(board_health().battery_mv * 510 / 1510 * 4096 / 3600);
    return adc_channel_setup_dt(spec);
}

int adc_raw_to_millivolts_dt(const struct adc_dt_spec *spec, int32_t *value)
{
    *value = *value * 3600 / 4096;
    return adc_channel_setup_dt(spec);
}

static struct {
    const struct device *device;
    void (*callback)(const struct device *, void *);
    void *context;
    bool listening, sending;
} uart;

int uart_irq_callback_user_data_set(const struct device *device,
                                    void (*callback)(const struct device *, void *), void *data)
{
    uart.device = device;
    uart.callback = callback;
    uart.context = data;
    return 0;
}

void uart_irq_update(const struct device *device)
{
    assert(device == uart.device && context == INTERRUPT);
}

void uart_irq_rx_enable(const struct device *device)
{
    uart.listening = device == uart.device;
}

void uart_irq_tx_enable(const struct device *device)
{
    uart.sending = device == uart.device;
}

void uart_irq_tx_disable(const struct device *device)
{
    uart.sending = device != uart.device;
}

int uart_irq_rx_ready(const struct device *device)
{
    uart_irq_update(device);
    return uart.listening && !line_on_radio;
}

int uart_irq_tx_ready(const struct device *device)
{
    uart_irq_update(device);
    return uart.sending;
}

int uart_fifo_read(const struct device *device, uint8_t *bytes, int capacity)
{
    uart_irq_update(device);
    return (int)board_link_read(bytes, (size_t)capacity);
}

int uart_fifo_fill(const struct device *device, const uint8_t *bytes, int length)
{
    uart_irq_update(device);
    const size_t taken = MIN(MIN((size_t)length, UART_FIFO_BYTES), board_link_space());
    board_link_write(bytes, line_on_radio ? 0 : taken);
    return (int)taken;
}

static struct {
    struct k_mem_slab *slab;
    void *queue[MIC_QUEUE];
    size_t queued;
    bool running, stuck;
    uint64_t started_us, stopped_us;
} mic;

static bool mic_is_active(void)
{
    return mic.running || mic.stuck || board_time_us() < mic.stopped_us;
}

static void stop_mic(void)
{
    mic.stuck |= mic.running && board_time_us() < mic.started_us + MIC_FIRST_BLOCK_US;
    mic.stopped_us = mic.running ? board_time_us() + MIC_STOP_US : mic.stopped_us;
    mic.running = false;
    board_mic_stop();
}

/* The native microphone calls this in the place of aus_input_push. */
void board_mic_block(struct aus_input *input, const void *frames, uint32_t count)
{
    ARG_UNUSED(input);
    assert(count * sizeof(int16_t) == mic.slab->block_bytes);
    /* Two blocks are always with the peripheral. */
    assert((size_t)__builtin_popcountll(mic.slab->taken) + 2 < mic.slab->count);
    if (mic.queued == MIC_QUEUE) {
        trace("microphone overrun");
        stop_mic();
        return;
    }
    const int index = __builtin_ctzll(~mic.slab->taken);
    mic.slab->taken |= 1ull << index;
    char *block = mic.slab->blocks + (size_t)index * mic.slab->block_bytes;
    mic.queue[mic.queued++] = memcpy(block, frames, mic.slab->block_bytes);
}

void k_mem_slab_free(struct k_mem_slab *slab, void *block)
{
    const uint64_t bit = 1ull << (size_t)((char *)block - slab->blocks) / slab->block_bytes;
    assert(slab->taken & bit);
    slab->taken &= ~bit;
}

int dmic_configure(const struct device *device, struct dmic_cfg *config)
{
    assert(device->label[0] == 'p' && config->streams->pcm_rate == 16000);
    assert(config->io.min_pdm_clk_freq <= 1280000 && config->io.max_pdm_clk_freq >= 1280000);
    mic.slab = config->streams->mem_slab;
    return mic_is_active() ? -EBUSY : 0;
}

int dmic_trigger(const struct device *device, enum dmic_trigger command)
{
    ARG_UNUSED(device);
    if (command == DMIC_TRIGGER_STOP) {
        stop_mic();
    } else if (!mic_is_active()) {
        mic.running = true;
        mic.started_us = board_time_us();
        board_mic_start(NULL);
    }
    return 0;
}

int dmic_read(const struct device *device, uint8_t stream, void **block, size_t *size,
              int32_t timeout_ms)
{
    assert(device->label[0] == 'p' && stream == 0 && timeout_ms == 0);
    if (mic.queued == 0) {
        return -ENOMSG;
    }
    *block = mic.queue[0];
    *size = mic.slab->block_bytes;
    memmove(mic.queue, mic.queue + 1, --mic.queued * sizeof mic.queue[0]);
    return 0;
}

void serve_drivers(void)
{
    assert(board_time_us() - fed_us < watchdog_us);
    /* Three interrupts a millisecond carry about a million baud. */
    for (int i = 0; i < 3 && uart.callback != NULL; i++) {
        uart.callback(uart.device, uart.context);
    }
    uint8_t lost[64];
    while (!uart.listening && board_link_read(lost, sizeof lost) > 0) {
    }
}
