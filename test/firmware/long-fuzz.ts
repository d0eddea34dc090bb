/** `npm run fuzz -- SECONDS`: a long run of the device's parsers under libFuzzer, after a tenth of it on ONNX files. */
import { fuzzOnnx } from "../codegen/model/onnx/fuzz.js";
import { fuzzDevice } from "./fuzz.js";

const seconds = Number(process.argv[2] ?? 1800);
console.log("Damaged ONNX files:", fuzzOnnx({ numRuns: 1e9, interruptAfterTimeLimit: 100 * seconds }));
const { status } = await fuzzDevice("build/fuzz", [`-max_total_time=${seconds}`], "inherit");
process.exitCode = status ?? 1;
