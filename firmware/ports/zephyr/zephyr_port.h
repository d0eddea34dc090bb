/* What the files of the Zephyr port share. Unless noted, functions run on the pipeline's thread. */
#ifndef ZEPHYR_PORT_H
#define ZEPHYR_PORT_H

#include <errno.h>
#include <string.h>
#include <zephyr/device.h>
#include <zephyr/devicetree.h>
#include <zephyr/kernel.h>
#include <zephyr/sys/ring_buffer.h>

#include "aus_port.h"

#define AUS_NODE DT_INST(0, auscult_device)
#define AUS_DEVICE(property) DEVICE_DT_GET(DT_PHANDLE(AUS_NODE, property))
#define AUS_HAS(property) DT_NODE_HAS_PROP(AUS_NODE, property)

/* Ends the pipeline's sleep. From any context. */
void aus_zephyr_wake(void);

/* One way to a host. Each ring has one writer and one reader, and so needs no lock. */
struct aus_pipe {
    struct ring_buf *received;
    struct ring_buf *unsent;
    void (*send)(void); /* called after bytes were added to `unsent` */
    uint32_t (*bytes_per_second)(void);
};

#define AUS_PIPE_RECEIVE_BYTES 1024
#define AUS_PIPE_SEND_BYTES 4096

extern const struct aus_pipe aus_cable_pipe, aus_radio_pipe;

void aus_zephyr_uart_init(void);
void aus_zephyr_flash_init(void);
void aus_zephyr_system_init(void);
void aus_zephyr_device_id(uint8_t id[8]); /* from any thread */
int aus_zephyr_enter_bootloader(void);

/* Moves the microphone's blocks to its input, and restarts it after an overrun. */
void aus_zephyr_mic_serve(void);

/* Or AUS_NO_COUNT. */
int32_t aus_zephyr_battery_mv(void);

void aus_zephyr_radio_init(void);
void aus_zephyr_radio_rename(const char *name);

void aus_zephyr_pairing_init(void);
void aus_zephyr_pairing_open(void);
void aus_zephyr_pairing_forget(void);
void aus_zephyr_pairing_poll_button(void);

void aus_zephyr_heart_rate_publish(const struct aus_event *event);

/* Auscult's GATT service is number 1, and its characteristics follow. */
#define AUS_UUID(number)                                                                           \
    BT_UUID_128_ENCODE(0xa05c0000 + (number), 0x7e1d, 0x4c6b, 0x9a3e, 0x61757363756c)

#endif
