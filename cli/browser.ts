import { spawn } from "node:child_process";

/** Where there is no desktop nothing happens, and the printed address serves. */
export function openInBrowser(url: string): void {
  const isMac = process.platform === "darwin";
  if (!isMac && !(process.env.DISPLAY ?? process.env.WAYLAND_DISPLAY)) return;
  spawn(isMac ? "open" : "xdg-open", [url], { stdio: "ignore", detached: true })
    .on("error", () => {})
    .unref();
}
