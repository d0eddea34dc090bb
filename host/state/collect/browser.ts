/** Feeds the state with how a page is used. */
import { InputError } from "../../common/errors.js";
import { type Collected, Collector } from "./collector.js";

interface PageEvent {
  readonly isTrusted: boolean;
  readonly repeat?: boolean;
  composedPath(): unknown[];
}

type Listening = (name: string, listener: (event: PageEvent) => void, options: object) => void;

interface Page {
  readonly visibilityState: string;
  readonly addEventListener: Listening;
  readonly removeEventListener: Listening;
}

/** Capturing also sees the scrolling of an inner element, and events that the page stops. */
const LISTENING = { capture: true, passive: true };

/** The rhythm of a password says something of its letters. A password that is shown has the type "text". */
function isSecret(event: PageEvent): boolean {
  const { type, autocomplete } = Object(event.composedPath()[0]);
  return /password|one-time-code|\bcc-/.test(`${type} ${autocomplete}`);
}

/** Collects the taps, scrolls and key times of this page, and whether it shows. Returns a function that stops it. */
export function collectInBrowser(state: Collected): () => void {
  const page: Page | undefined = Object(globalThis).document;
  if (!page)
    throw new InputError("collectInBrowser needs a page. In React Native, use collectInReactNative.");
  const listeners = Object.entries<(event: PageEvent) => void>({
    pointerup: ({ isTrusted }) => isTrusted && collector.note("tap"),
    // A page's own scrolling gives `scroll` too, so only what a hand does is counted.
    wheel: ({ isTrusted }) => isTrusted && collector.scrolled(),
    touchmove: ({ isTrusted }) => isTrusted && collector.scrolled(),
    keydown: (event) => event.isTrusted && !event.repeat && !isSecret(event) && collector.note("key"),
    visibilitychange: () => collector.setShowing(page.visibilityState === "visible"),
  });
  for (const [name, listener] of listeners) page.addEventListener(name, listener, LISTENING);
  const collector = new Collector(state, page.visibilityState === "visible", () => {
    for (const [name, listener] of listeners) page.removeEventListener(name, listener, LISTENING);
  });
  return () => collector.stop();
}
