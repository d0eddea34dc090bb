import * as z from "zod";
import type { CapabilityKey } from "./access/capability.js";
import { type CloudOptions, cloudOptions } from "./cloud/endpoint.js";
import { engineOptions } from "./engine/engine.js";
import type { KeyStore, StatePlatform } from "./platforms/platform.js";
import { isFunction, withMethods } from "./platforms/with-methods.js";

export interface StateOptions {
  /** The store's file. Without one, nothing is kept after `close`. */
  readonly path?: string | undefined;
  /** Where SQLite, the key and random bytes come from. Node needs none. */
  readonly platform?: StatePlatform | undefined;
  /** Holds the file's key; by default the platform's, which in Node is `fileKeyStore()`. */
  readonly keyStore?: KeyStore | undefined;
  /** The person's id in the app. Only its hash is stored or sent. */
  readonly subject?: string | undefined;
  /** The key for the subject's hash, so that an id that is easy to guess cannot be found from the hash. */
  readonly subjectSecret?: string | undefined;
  /** The time that a state covers: 60 by default, and from 10 to 3600. */
  readonly windowSeconds?: number | undefined;
  /** The time between states; 5 by default. */
  readonly everySeconds?: number | undefined;
  /** Where days begin, such as "Europe/Paris". By default, as on this computer. */
  readonly timeZone?: string | undefined;
  /** The person's highest heart rate, which is the top of strain; 190 by default. */
  readonly maxBpm?: number | undefined;
  /** Verifies capability tokens. Without it, the app sees everything. */
  readonly capabilityKey?: CapabilityKey | undefined;
  /** Your own server, for upload and sync. */
  readonly cloud?: CloudOptions | undefined;
  /** Returns milliseconds since 1970; `Date.now` by default. */
  readonly now?: (() => number) | undefined;
  /** @internal The caller changes nothing, so a store that cannot be written is opened too. */
  readonly onlyReads?: boolean | undefined;
}

export const stateOptions = z.strictObject({
  path: z.string().min(1).optional(),
  platform: withMethods<StatePlatform>("open", "randomBytes").optional(),
  keyStore: withMethods<KeyStore>("load", "save").optional(),
  subject: z.string().min(1).optional(),
  subjectSecret: z.string().default(""),
  ...engineOptions.shape,
  capabilityKey: z.custom<CapabilityKey>().optional(),
  cloud: cloudOptions.optional(),
  now: z.custom<() => number>(isFunction, "must be a function").optional(),
  onlyReads: z.boolean().optional(),
}) satisfies z.ZodType<StateOptions>;

export type CheckedOptions = z.output<typeof stateOptions>;
