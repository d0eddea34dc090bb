import type { Node } from "../device/node.js";
import { magnitudeKind, mergeKind, selectKind } from "./channels.js";
import { betweenKind, holdKind, markersKind, peaksKind, thresholdKind } from "./events.js";
import { butterworthKind, firKind, resampleKind } from "./filters.js";
import { classifyKind, inferKind } from "./models.js";
import { buttonKind, gpioInputKind, gpioOutputKind, i2cKind, ledKind } from "./pins.js";
import { sendKind } from "./send.js";
import { cepstrumKind, melKind, microFeaturesKind, spectrumKind } from "./spectra.js";
import { rmsKind, slidingMeanKind, statisticsKind } from "./windows.js";

export const LIBRARY_KINDS: readonly Node["kind"][] = [
  ...[buttonKind, gpioInputKind, gpioOutputKind, i2cKind, ledKind],
  ...[magnitudeKind, mergeKind, selectKind, betweenKind, holdKind, markersKind, peaksKind, thresholdKind],
  ...[butterworthKind, firKind, resampleKind, classifyKind, inferKind, sendKind],
  ...[cepstrumKind, melKind, microFeaturesKind, spectrumKind, rmsKind, slidingMeanKind, statisticsKind],
];
