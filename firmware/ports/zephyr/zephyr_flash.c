/* The log, the settings and the enrollments. Zephyr's erase blocks its caller, so another thread
 * does that. */
#include <zephyr/drivers/flash.h>

#include "zephyr_port.h"

#define ERASER_STACK_BYTES 1024

static struct area {
    const struct device *flash;
    uint32_t start;
    uint32_t bytes;
    struct k_work erase;
    uint32_t erase_offset;
    int erase_result;
    bool erasing;
} areas[3] = {
#ifdef CONFIG_AUSCULT_FLASH
    [AUS_FLASH_LOG] = {.flash = AUS_DEVICE(log_flash), .bytes = DT_PROP(AUS_NODE, log_bytes)},
    [AUS_FLASH_SETTINGS] = {.flash = AUS_DEVICE(settings_flash),
                            .start = DT_PROP(AUS_NODE, settings_offset),
                            .bytes = 2 * AUS_FLASH_SECTOR_BYTES},
#if AUS_HAS(enrollments_offset)
    [AUS_FLASH_ENROLLMENTS] = {.flash = AUS_DEVICE(settings_flash),
                               .start = DT_PROP(AUS_NODE, enrollments_offset),
                               .bytes = AUS_ENROLLMENT_FLASH_BYTES},
#endif
#else
    {.flash = NULL},
#endif
};

static K_THREAD_STACK_DEFINE(eraser_stack, ERASER_STACK_BYTES);
static struct k_work_q eraser;

static void erase(struct k_work *work)
{
    struct area *area = CONTAINER_OF(work, struct area, erase);
    area->erase_result =
        flash_erase(area->flash, area->start + area->erase_offset, AUS_FLASH_SECTOR_BYTES);
}

void aus_zephyr_flash_init(void)
{
    for (size_t area = 0; area < sizeof areas / sizeof *areas; area++) {
        k_work_init(&areas[area].erase, erase);
    }
    k_work_queue_start(&eraser, eraser_stack, K_THREAD_STACK_SIZEOF(eraser_stack),
                       CONFIG_AUSCULT_THREAD_PRIORITY + 1, NULL);
}

uint32_t aus_port_flash_bytes(enum aus_flash_area area)
{
    return device_is_ready(areas[area].flash) ? areas[area].bytes : 0;
}

int aus_port_flash_read(enum aus_flash_area area, uint32_t offset, void *bytes, size_t length)
{
    return flash_read(areas[area].flash, areas[area].start + offset, bytes, length);
}

int aus_port_flash_write(enum aus_flash_area area, uint32_t offset, const void *bytes,
                         size_t length)
{
    return flash_write(areas[area].flash, areas[area].start + offset, bytes, length);
}

int aus_port_flash_erase(enum aus_flash_area which, uint32_t offset)
{
    struct area *area = &areas[which];
    if (!area->erasing) {
        area->erasing = true;
        area->erase_offset = offset;
        k_work_submit_to_queue(&eraser, &area->erase);
    }
    if (k_work_is_pending(&area->erase)) {
        return -EAGAIN;
    }
    area->erasing = false;
    return area->erase_result == 0 ? 0 : -EIO;
}
