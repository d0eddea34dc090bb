/** Loads better-sqlite3, which is optional, and says what to run if it cannot be used. */
import type Sqlite from "better-sqlite3";
import { messageOf, ToolError } from "../../../common/errors.js";

export const SQLITE_INSTALL = "npm install better-sqlite3@12";
export const SQLITE_REBUILD = "npm rebuild better-sqlite3 --ignore-scripts=false";

export async function loadSqlite(): Promise<typeof Sqlite> {
  try {
    const { default: Connection } = await import("better-sqlite3");
    // The first connection loads the native addon.
    new Connection(":memory:").close();
    return Connection;
  } catch (error) {
    const cause = messageOf(error).split("\n")[0] as string;
    throw new ToolError(
      cause.includes("'better-sqlite3'")
        ? `openState needs an optional package, which npm leaves out if it cannot be built. Run: ${SQLITE_INSTALL}`
        : `openState needs better-sqlite3, which is not built for this Node (${cause}). With npm 12 or later, first add "allowScripts": { "better-sqlite3": true } to your package.json. Run: ${SQLITE_REBUILD}`,
      { cause: error },
    );
  }
}
