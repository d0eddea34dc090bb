/** Feeds the state with how a React Native app is used. The app passes `AppState` in, and puts the handlers on its views. */
import { type Collected, Collector } from "./collector.js";

interface AppStateModule {
  readonly currentState: string | null;
  addEventListener(type: "change", listener: (state: string) => void): { remove(): void };
}

interface Touch {
  readonly nativeEvent: { readonly pageX: number; readonly pageY: number };
}

export interface ReactNativeCollector {
  /** For the root `View`. */
  readonly touchProps: { onTouchStart(touch: Touch): void; onTouchEnd(touch: Touch): void };
  /** For `onScrollBeginDrag` of a `ScrollView` or a list. */
  onScroll(): void;
  /** For `onKeyPress` of a `TextInput`. It does not look at the key. */
  onKeyPress(): void;
  stop(): void;
}

/** A finger that moves further than this, in points, has swiped. */
const TAP_DISTANCE = 12;

export function collectInReactNative(state: Collected, AppState: AppStateModule): ReactNativeCollector {
  // iOS is "inactive" under a dialog or the control centre, while the app still shows.
  const subscription = AppState.addEventListener("change", (next) =>
    collector.setShowing(next !== "background"),
  );
  const collector = new Collector(state, AppState.currentState !== "background", () => subscription.remove());
  let start: Touch["nativeEvent"] | undefined;
  return {
    touchProps: {
      onTouchStart({ nativeEvent: { pageX, pageY } }): void {
        start = { pageX, pageY };
      },
      onTouchEnd({ nativeEvent: { pageX, pageY } }): void {
        if (start)
          collector.note(
            Math.hypot(pageX - start.pageX, pageY - start.pageY) > TAP_DISTANCE ? "swipe" : "tap",
          );
        start = undefined;
      },
    },
    onScroll(): void {
      start = undefined;
      collector.scrolled();
    },
    onKeyPress: () => collector.note("key"),
    stop: () => collector.stop(),
  };
}
