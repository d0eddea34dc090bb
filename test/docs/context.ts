/** Names that an excerpt in the manual takes from the text around it. It is compiled beside the excerpts. */
import type * as describing from "auscult";
import type * as sim from "auscult/sim";
import type * as humanState from "auscult/state";
import type * as wristband from "./generated/wristband.js";
import type * as listener from "./listener/listener.js";

declare global {
  const connect: typeof wristband.connect;
  const openState: typeof humanState.openState;
  const runComponent: typeof sim.runComponent;

  const band: Awaited<ReturnType<typeof wristband.connect>>;
  const device: Awaited<ReturnType<typeof listener.connect>>;
  const state: Awaited<ReturnType<typeof humanState.openState>>;
  const taps: ReturnType<typeof describing.defineComponent>;

  function show(text: string | null): void;
  function steer(side: "left" | "right", height: "up" | "down" | undefined): void;
}
