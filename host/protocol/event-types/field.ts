export type FieldSpec = {
  readonly help: string;
  readonly unit?: string;
  readonly nullable?: boolean;
} & (
  | { readonly kind: "float" | "count" | "text" | "boolean" }
  /** A list of numbers, of 32 or 16 bits. On the wire, its little-endian bytes. */
  | { readonly kind: "floats" | "shorts" }
  /** Samples of 16 bits. On the wire, a block of ADPCM. */
  | { readonly kind: "audio" }
  /** The words of the event's `text`, with their times; and its slots, whose paths are `values`. */
  | { readonly kind: "words" }
  | { readonly kind: "slots"; readonly values?: readonly string[] }
  /** Sample time: microseconds on the device and the wire, seconds on the host. */
  | { readonly kind: "time" }
  /** An index on the wire, a string on the host. Add values at the end only. */
  | { readonly kind: "choice"; readonly values: readonly string[] }
);

export type FieldSpecs = Readonly<Record<string, FieldSpec>>;

export type EventSpecs = Readonly<Record<string, FieldSpecs>>;
