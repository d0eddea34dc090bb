/** What the page can ask of a device that runs. */
import { z } from "zod";

export const commandSchema = z.discriminatedUnion("do", [
  z.object({ do: z.literal("set"), name: z.string(), value: z.union([z.number(), z.boolean(), z.string()]) }),
  z.object({ do: z.literal("unset"), name: z.string() }),
  z.object({ do: z.literal("signals"), on: z.boolean() }),
  z.object({ do: z.literal("record"), on: z.boolean() }),
  z.object({ do: z.literal("measure"), mode: z.enum(["focus", "breathing"]), seconds: z.number() }),
  z.object({ do: z.literal("stop-measuring") }),
]);

export type Command = z.infer<typeof commandSchema>;
