/** Light or dark: as the system has it, until the user chooses. */
import { byId, setText } from "./dom.js";

export function followTheme(changed: () => void): void {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const isDark = (): boolean =>
    (sessionStorage.getItem("theme") ?? (system.matches ? "dark" : "")) === "dark";
  const apply = (): void => {
    document.documentElement.dataset.theme = isDark() ? "dark" : "light";
    setText(byId("theme"), isDark() ? "Light" : "Dark");
    changed();
  };
  system.onchange = apply;
  byId("theme").onclick = (): void => {
    sessionStorage.setItem("theme", isDark() ? "light" : "dark");
    apply();
  };
  apply();
}
