/** What the page can ask of a device that runs, and of a recording's labels. */
import { z } from "zod";
import { labelText, spanSchema } from "../labels/schema.js";

export const commandSchema = z.discriminatedUnion("do", [
  z.object({ do: z.literal("set"), name: z.string(), value: z.union([z.number(), z.boolean(), z.string()]) }),
  z.object({ do: z.literal("unset"), name: z.string() }),
  z.object({ do: z.literal("signals"), on: z.boolean() }),
  z.object({ do: z.literal("record"), on: z.boolean() }),
  z.object({ do: z.literal("measure"), mode: z.enum(["focus", "breathing"]), seconds: z.number() }),
  z.object({ do: z.literal("stop-measuring") }),
]);

export type Command = z.infer<typeof commandSchema>;

/** Times count from the recording's start. */
export const labelCommandSchema = z.discriminatedUnion("do", [
  z.object({ do: z.literal("edit"), add: spanSchema.optional(), remove: spanSchema.optional() }),
  /** Ends the open span, and starts one unless the open span had this label. By default, at the present. */
  z.object({ do: z.literal("mark"), label: labelText, at: z.number().optional() }),
  z.object({ do: z.literal("subject"), name: labelText.optional() }),
  z.object({ do: z.enum(["undo", "redo"]) }),
]);

export type LabelCommand = z.infer<typeof labelCommandSchema>;
