/** A signal comes with its channels interleaved, but PyTorch's convolutions take one whole channel after another. */
import { newConstant, newOperator, subgraphOf } from "./graph/build.js";
import { elementCount, type Model } from "./graph/model.js";

/** The model with frames by channels as its input `name`, where that input has the channels first. */
export function withInterleavedInput(model: Model, name: string, channels: number): Model {
  const own = model.main.inputs.find((input) => input.name === name);
  const sizes = own?.shape.filter((size) => size !== 1) ?? [];
  if (!own || !model.mayHaveChannelsFirst || sizes[0] !== channels || sizes.at(-1) === channels) return model;
  const input = { ...own, shape: [elementCount(sizes) / channels, channels] };
  const transpose = newOperator("TRANSPOSE", [input, newConstant("int32", [2], [1, 0])], [own]);
  const operators = [transpose, ...model.main.operators];
  const inputs = model.main.inputs.map((each) => (each === own ? input : each));
  const main = subgraphOf({ ...model.main, inputs, operators });
  return { ...model, main, graphs: model.graphs.with(0, main) };
}
