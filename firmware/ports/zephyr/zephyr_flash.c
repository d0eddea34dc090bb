/* The log, the settings and the enrollments. Zephyr's erase blocks its caller, so another thread
 * does that. */
#include <zephyr/drivers/flash.h>
#include <zephyr/pm/device_runtime.h>

#include "zephyr_port.h"

LOG_MODULE_DECLARE(auscult, LOG_LEVEL_INF);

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
static bool log_is_awake;

/* Waking takes much longer than a read, so the log's flash stays awake until the pipeline sleeps.
 */
static int wake(enum aus_flash_area area)
{
    if (area != AUS_FLASH_LOG || log_is_awake) {
        return 0;
    }
    int result = IS_ENABLED(CONFIG_AUSCULT_HOLD_CRYSTAL) ? aus_zephyr_crystal_request() : 0;
    if (result != 0) {
        return result;
    }
    result = pm_device_runtime_get(areas[area].flash);
    log_is_awake = result == 0;
    if (IS_ENABLED(CONFIG_AUSCULT_HOLD_CRYSTAL) && !log_is_awake) {
        aus_zephyr_crystal_release();
    }
    return result;
}

void aus_zephyr_flash_sleep(void)
{
    /* The driver refuses while the flash completes a write. The next sleep then tries again. */
    const struct area *log = &areas[AUS_FLASH_LOG];
    if (log_is_awake && !log->erasing && pm_device_runtime_put(log->flash) == 0) {
        log_is_awake = false;
        if (IS_ENABLED(CONFIG_AUSCULT_HOLD_CRYSTAL)) {
            aus_zephyr_crystal_release();
        }
    }
}

static int logged(const char *action, enum aus_flash_area area, uint32_t offset, int result)
{
    if (result != 0) {
        LOG_ERR("cannot %s %s at 0x%x: %d", action, areas[area].flash->name,
                (unsigned)(areas[area].start + offset), result);
    }
    return result;
}

static void erase(struct k_work *work)
{
    struct area *area = CONTAINER_OF(work, struct area, erase);
    const uint32_t address = area->start + area->erase_offset;
    area->erase_result = flash_erase(area->flash, address, AUS_FLASH_SECTOR_BYTES);
    /* The QSPI driver can return while the flash still erases. A read waits for the end. */
    uint32_t word;
    if (area->erase_result == 0) {
        area->erase_result = flash_read(area->flash, address, &word, sizeof word);
    }
}

void aus_zephyr_flash_init(void)
{
    for (size_t area = 0; area < sizeof areas / sizeof *areas; area++) {
        k_work_init(&areas[area].erase, erase);
        if (areas[area].flash != NULL && !device_is_ready(areas[area].flash)) {
            LOG_ERR("%s does not answer, or is another part", areas[area].flash->name);
        }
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
    const int result = wake(area);
    return logged("read", area, offset,
                  result != 0
                      ? result
                      : flash_read(areas[area].flash, areas[area].start + offset, bytes, length));
}

int aus_port_flash_write(enum aus_flash_area area, uint32_t offset, const void *bytes,
                         size_t length)
{
    const int result = wake(area);
    return logged("write", area, offset,
                  result != 0
                      ? result
                      : flash_write(areas[area].flash, areas[area].start + offset, bytes, length));
}

int aus_port_flash_erase(enum aus_flash_area which, uint32_t offset)
{
    struct area *area = &areas[which];
    if (logged("erase", which, offset, wake(which)) != 0) {
        return -EIO;
    }
    if (!area->erasing) {
        area->erasing = true;
        area->erase_offset = offset;
        k_work_submit_to_queue(&eraser, &area->erase);
    }
    if (k_work_is_pending(&area->erase)) {
        return -EAGAIN;
    }
    area->erasing = false;
    return logged("erase", which, offset, area->erase_result) == 0 ? 0 : -EIO;
}
