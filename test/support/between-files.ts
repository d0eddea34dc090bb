/** Test files share a process, so what one of them changed is undone before the next. */
import { afterAll, vi } from "vitest";
import { removeFileFolder } from "./file-folder.js";

afterAll(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
  removeFileFolder();
});
