/** Asks the server for what is on the screen, again and again, and hands it to the panels. */
import type { Frame, Outline } from "../model.js";
import { fetchFrame, fetchOutline } from "./api.js";
import { byId, ignoreSecondPresses, setText } from "./dom.js";
import { EventList } from "./events.js";
import { followTheme, offerWayBack, showHeader } from "./header.js";
import { showHealth } from "./health.js";
import { LabelEditor } from "./labels/editor.js";
import { LabelPanel } from "./labels/panel.js";
import { LabelStrip } from "./labels/strip.js";
import { showLanes, showVitals } from "./lanes.js";
import { showMeasurement } from "./measurement.js";
import { showPipeline } from "./pipeline.js";
import { Playhead } from "./playhead.js";
import { showPower } from "./power.js";
import { showSettings } from "./settings.js";
import { showState } from "./state.js";

/** While the charts scroll, a frame is due each time that they have moved by this share of their width. */
const FRAME_SHARE = 1 / 200;
const STILL_MS = 250;
const OUTLINE_MS = 1000;

const PANELS = [showHeader, showVitals, showLanes, showState, showMeasurement, showSettings, showHealth];

let isStale = false;
let wake = (): void => {};

function changed(): void {
  isStale = true;
  wake();
}

/** A hidden tab gets no animation frames, and so asks for nothing. */
async function rest(ms: number): Promise<void> {
  await new Promise<void>((resolve) => {
    wake = resolve;
    setTimeout(resolve, isStale ? 0 : ms);
  });
  await new Promise(requestAnimationFrame);
  isStale = false;
}

function showNotice(text: string | null): void {
  byId("notice").hidden = text === null;
  setText(byId("notice"), text ?? "");
}

/** What the outline's notice and its counts depend on. */
const conditionOf = (frame: Frame | undefined): string => `${frame?.live?.run} ${frame?.live?.link}`;

async function run(): Promise<never> {
  const events = new EventList(changed);
  let playhead: Playhead | undefined;
  const labels = new LabelEditor(changed);
  const labelPanel = new LabelPanel(labels, (span) => playhead?.reveal(span));
  const labelStrip = new LabelStrip(labels, () => labelPanel.rename());
  let outline: Outline | undefined;
  let frame: Frame | undefined;
  let outlinedAt = 0;
  async function refreshOutline(): Promise<Outline> {
    const fresh = await fetchOutline();
    outlinedAt = performance.now();
    events.offer(fresh);
    showPipeline(fresh);
    showPower(fresh);
    return fresh;
  }
  for (;;) {
    try {
      if (!outline || performance.now() - outlinedAt > OUTLINE_MS) outline = await refreshOutline();
      playhead ??= new Playhead(outline.kind !== "recording", changed);
      const before = frame;
      frame = await fetchFrame(playhead.advance(), playhead.span, events.hidden);
      if (before && conditionOf(before) !== conditionOf(frame)) outline = await refreshOutline();
      if (before?.live?.run !== frame.live?.run) playhead.follow();
      document.body.classList.remove("stale");
      for (const show of PANELS) show(frame, outline);
      events.show(frame);
      labels.take(frame);
      labelPanel.show();
      labelStrip.show(frame);
      playhead.show(frame, outline, labels);
      showNotice(outline.notice);
      await rest(playhead.isMoving ? Math.min(STILL_MS, 1000 * playhead.span * FRAME_SHARE) : STILL_MS);
    } catch (error) {
      showNotice(error instanceof Error ? error.message : String(error));
      document.body.classList.add("stale");
      showVitals({
        vitals: frame?.vitals.map((vital) => ({ ...vital, value: "–", detail: "no data" })) ?? [],
      });
      byId("link").dataset.state = "closed";
      setText(byId("link"), "No data");
      await rest(OUTLINE_MS);
    }
  }
}

followTheme(changed);
offerWayBack();
ignoreSecondPresses(["record", "signals", "start", "play"]);
void run();
