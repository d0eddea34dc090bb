/** Assembly for the DSP instructions of the Cortex-M4, M7 and M33, made for each layer's shapes. */
import type { Backend, Choice } from "../../backend.js";
import type { Filter } from "../../filter.js";
import { newView } from "../../view.js";
import { tunedAdd } from "./add.js";
import { kernelCall } from "./assembler.js";
import { depthwiseKernel } from "./depthwise.js";
import { depthwise3x3Kernel } from "./depthwise-3x3.js";
import { multiplyKernel } from "./multiply.js";
import { tunedPool } from "./pool.js";
import { tunedTimeFilter } from "./svdf.js";

function tunedFilter(filter: Filter, advance: string): Choice | undefined {
  const kernel = filter.isDepthwise
    ? (depthwise3x3Kernel(filter) ?? depthwiseKernel(filter))
    : multiplyKernel(filter);
  if (!kernel) return undefined;
  const work = kernel.workBytes ? newView("scratch", "int8", [kernel.workBytes]) : undefined;
  const code = kernelCall(kernel, filter.input, filter.output, work, advance);
  return { code, work: work && [work], extraLead: 0 };
}

export const ARMV7EM: Backend = {
  condition: "AUS_TUNED",
  loadWidth: 4,
  filter: tunedFilter,
  add: tunedAdd,
  pool: tunedPool,
  timeFilter: tunedTimeFilter,
};
