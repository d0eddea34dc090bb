/* The debug log's lines for resets and losses. It holds nothing about the wearer. */
#include "aus_events.h"
#include "zephyr_port.h"

LOG_MODULE_DECLARE(auscult, LOG_LEVEL_INF);

void aus_zephyr_log_event(const struct aus_event *event)
{
    if (event->type == &aus_reboot_type) {
        const struct aus_reboot_event *reboot = event->fields;
        LOG_INF("build %s started (%s)", reboot->build, aus_reboot_cause_name(reboot->cause));
        if (reboot->address != AUS_NO_COUNT) {
            LOG_ERR("hard fault at 0x%x", (unsigned)reboot->address);
        }
    } else if (event->type == &aus_gap_type) {
        const struct aus_gap_event *gap = event->fields;
        LOG_WRN("gap in %s (%s)", gap->source != NULL ? gap->source : "the events",
                gap->cause != AUS_GAP_CAUSE_NONE ? aus_gap_cause_name(gap->cause)
                                                 : aus_gap_reason_name(gap->reason));
    }
}
