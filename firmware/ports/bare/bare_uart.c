/* The link, on UARTE0. Both directions go through rings that the interrupt serves. */
#include <stdatomic.h>
#include <string.h>

#include "bare.h"

#define UARTE(offset) REGISTER(0x40002000u + (offset))
enum {
    STARTRX = 0x000,
    STARTTX = 0x008,
    ENDRX = 0x110,
    ENDTX = 0x120,
    INTENSET = 0x304,
    ENABLE = 0x500,
    PSEL_RTS = 0x508,
    PSEL_TXD = 0x50C,
    PSEL_RXD = 0x514,
    BAUDRATE = 0x524,
    RXD_PTR = 0x534,
    RXD_MAXCNT = 0x538,
    TXD_PTR = 0x544,
    TXD_MAXCNT = 0x548,
    CONFIG = 0x56C,
};
#define ENABLED 8u
#define FLOW_CONTROL 1u
#define ENDRX_INTERRUPT (1u << 4)
#define ENDTX_INTERRUPT (1u << 8)
/* The register holds the rate as a share of 16 MHz, in 20 of its 32 bits. */
#define BAUDRATE_VALUE                                                                             \
    ((uint32_t)((((uint64_t)AUS_BOARD_BAUD << 32) / 16000000 + 0x800) & ~0xFFFull))

#define RX_BYTES 2048u
#define TX_BYTES 4096u

static volatile uint8_t rx_dma;
static uint8_t rx_ring[RX_BYTES];
static _Atomic uint32_t rx_written, rx_read;
static uint8_t tx_ring[TX_BYTES];
static _Atomic uint32_t tx_written, tx_sent;
static uint32_t tx_in_flight;

void bare_uart_init(void)
{
    bare_pin_drive(AUS_BOARD_UART_TX_PIN, true);
    bare_pin_configure(AUS_BOARD_UART_RX_PIN, PIN_INPUT | PIN_PULL_UP);
    UARTE(PSEL_TXD) = AUS_BOARD_UART_TX_PIN;
    UARTE(PSEL_RXD) = AUS_BOARD_UART_RX_PIN;
#ifdef AUS_BOARD_UART_RTS_PIN
    bare_pin_drive(AUS_BOARD_UART_RTS_PIN, true);
    UARTE(PSEL_RTS) = AUS_BOARD_UART_RTS_PIN;
    UARTE(CONFIG) = FLOW_CONTROL;
#endif
    UARTE(BAUDRATE) = BAUDRATE_VALUE;
    UARTE(ENABLE) = ENABLED;
    /* One byte at a time: DMA gives no sign of a part-filled buffer. */
    UARTE(RXD_PTR) = (uint32_t)&rx_dma;
    UARTE(RXD_MAXCNT) = 1;
    UARTE(INTENSET) = ENDRX_INTERRUPT | ENDTX_INTERRUPT;
    bare_irq_enable(UARTE0_IRQ);
    UARTE(STARTRX) = 1;
}

static void send_next(void)
{
    const uint32_t start = tx_sent % TX_BYTES;
    const uint32_t waiting = tx_written - tx_sent;
    tx_in_flight = waiting < TX_BYTES - start ? waiting : TX_BYTES - start;
    if (tx_in_flight > 0) {
        UARTE(TXD_PTR) = (uint32_t)&tx_ring[start];
        UARTE(TXD_MAXCNT) = tx_in_flight;
        UARTE(STARTTX) = 1;
    }
}

void bare_uart_handler(void)
{
    while (bare_take_event(&UARTE(ENDRX))) {
        if (rx_written - rx_read < RX_BYTES) {
            rx_ring[rx_written % RX_BYTES] = rx_dma;
            rx_written = rx_written + 1;
        }
        UARTE(STARTRX) = 1;
    }
    if (bare_take_event(&UARTE(ENDTX))) {
        tx_sent = tx_sent + tx_in_flight;
        send_next();
    }
}

bool bare_uart_has_input(void)
{
    return rx_written != rx_read;
}

size_t aus_port_link_read(uint8_t *bytes, size_t capacity)
{
    const uint32_t first = rx_read;
    const size_t waiting = rx_written - first;
    const size_t length = waiting < capacity ? waiting : capacity;
    for (size_t i = 0; i < length; i++) {
        bytes[i] = rx_ring[(first + i) % RX_BYTES];
    }
    rx_read = first + length;
    return length;
}

size_t aus_port_link_space(void)
{
    return TX_BYTES - (tx_written - tx_sent);
}

void aus_port_link_write(const uint8_t *bytes, size_t length)
{
    const uint32_t start = tx_written % TX_BYTES;
    const size_t before_wrap = length < TX_BYTES - start ? length : TX_BYTES - start;
    memcpy(&tx_ring[start], bytes, before_wrap);
    memcpy(tx_ring, bytes + before_wrap, length - before_wrap);
    bare_interrupts_off();
    tx_written = tx_written + length;
    if (tx_in_flight == 0) {
        send_next();
    }
    bare_interrupts_on();
}

uint32_t aus_port_link_bytes_per_second(void)
{
    return AUS_BOARD_BAUD / 10;
}

bool aus_port_link_is_cable(void)
{
    return true;
}
