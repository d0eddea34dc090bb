import { expect, test } from "vitest";
import { withChoice } from "../../../codegen/model/backend.js";
import { compileModel } from "../../../codegen/model/index.js";
import { newView } from "../../../codegen/model/view.js";
import { modelOf, operator, tensor } from "./handmade.js";

test("the C holds the chosen back end's code beside the portable code", () => {
  const weights = { ...tensor("int8", [4, 8], 0.01), data: Uint8Array.from({ length: 32 }, (_, i) => 3 * i) };
  const model = modelOf([
    operator("FULLY_CONNECTED", [tensor("int8", [1, 8], 0.1), weights], tensor("int8", [1, 4], 0.2)),
  ]);
  const [portable, tuned] = (["portable", "armv7em"] as const).map(
    (backend) => compileModel(model, { symbol: "model", backend }).files[1].text,
  );
  expect(tuned).toMatch(/#if AUS_TUNED.*_multiply\(.*#else.*aus_convolve\(/s);
  expect(portable).toContain("aus_convolve(");
  expect(portable).not.toContain("#if");
});

test("a back end's kernel overwrites its input only if it says that it can", () => {
  const [input, output] = [newView("scratch", "int8", [8]), newView("scratch", "int8", [8])];
  const code = () => "";
  const step = {
    views: [input, output],
    overlaps: [{ input: input.block, output: output.block, lead: 2 }],
    portable: code,
  };
  expect(withChoice(step, { code }).overlaps).toEqual([]);
  expect(withChoice(step, { code, extraLead: 16 }).overlaps).toMatchObject([{ lead: 18 }]);
});
