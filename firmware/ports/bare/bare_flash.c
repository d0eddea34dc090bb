/* Settings and enrollments live in the chip's own flash; the log goes to the external flash. */
#include <errno.h>
#include <string.h>

#include "bare.h"

#define NVMC(offset) REGISTER(0x4001E000u + (offset))
enum {
    READY = 0x400,
    CONFIG = 0x504,
    ERASEPAGEPARTIAL = 0x518,
    ERASEPAGEPARTIALCFG = 0x51C
};
enum {
    READ_ONLY,
    WRITE_ENABLED,
    ERASE_ENABLED
};

#define UICR_NFCPINS REGISTER(0x1000120Cu)
#define USED_FOR_NFC 1u

/* The CPU halts while a page is erased, so that goes in slices much shorter than an audio block. */
#define ERASE_SLICE_MS 2u
#define ERASE_TOTAL_MS 88u

static void configure(uint32_t mode)
{
    while (NVMC(READY) == 0) {
    }
    NVMC(CONFIG) = mode;
    __asm volatile("dsb; isb" ::: "memory");
}

void bare_free_nfc_pins(void)
{
    if (UICR_NFCPINS & USED_FOR_NFC) {
        configure(WRITE_ENABLED);
        UICR_NFCPINS &= ~USED_FOR_NFC;
        configure(READ_ONLY);
        bare_reset();
    }
}

static uint32_t start_of(enum aus_flash_area area)
{
    return area == AUS_FLASH_SETTINGS ? AUS_BOARD_SETTINGS_ADDRESS : AUS_BOARD_ENROLLMENTS_ADDRESS;
}

uint32_t aus_port_flash_bytes(enum aus_flash_area area)
{
    if (area != AUS_FLASH_LOG) {
        return area == AUS_FLASH_SETTINGS ? 2 * AUS_FLASH_SECTOR_BYTES : AUS_ENROLLMENT_FLASH_BYTES;
    }
    return bare_qspi_init() ? AUS_BOARD_LOG_BYTES : 0;
}

int aus_port_flash_read(enum aus_flash_area area, uint32_t offset, void *bytes, size_t length)
{
    if (area == AUS_FLASH_LOG) {
        return bare_qspi_read(offset, bytes, length);
    }
    memcpy(bytes, (const void *)(start_of(area) + offset), length);
    return 0;
}

int aus_port_flash_write(enum aus_flash_area area, uint32_t offset, const void *bytes,
                         size_t length)
{
    if (area == AUS_FLASH_LOG) {
        return bare_qspi_write(offset, bytes, length);
    }
    for (size_t i = 0; i < length; i += sizeof(uint32_t)) {
        uint32_t word;
        memcpy(&word, (const uint8_t *)bytes + i, sizeof word);
        configure(WRITE_ENABLED);
        REGISTER(start_of(area) + offset + i) = word;
    }
    configure(READ_ONLY);
    return 0;
}

int aus_port_flash_erase(enum aus_flash_area area, uint32_t offset)
{
    static uint8_t erased_ms[AUS_FLASH_ENROLLMENTS + 1];
    if (area == AUS_FLASH_LOG) {
        return bare_qspi_erase(offset);
    }
    configure(ERASE_ENABLED);
    NVMC(ERASEPAGEPARTIALCFG) = ERASE_SLICE_MS;
    NVMC(ERASEPAGEPARTIAL) = start_of(area) + offset;
    configure(READ_ONLY);
    erased_ms[area] = (erased_ms[area] + ERASE_SLICE_MS) % ERASE_TOTAL_MS;
    return erased_ms[area] == 0 ? 0 : -EAGAIN;
}
