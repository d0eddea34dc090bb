/** What a user can do where a tool cannot be installed for them. */
import { findProgram, type ToolName } from "./tools.js";

export const TITLES: Readonly<Record<ToolName, string>> = {
  cc: "the C compiler",
  "arm-gcc": "the Arm compiler",
  renode: "Renode",
  ffmpeg: "ffmpeg, which reads MP3 and M4A",
  qemu: "QEMU, which simulates the Cortex-M55",
};

const RENODE_RELEASE = "https://github.com/renode/renode/releases/tag/v1.16.1";

/** The command that installs each tool, for each package manager. */
const COMMANDS: Readonly<Record<string, Partial<Record<ToolName, string>>>> = {
  "apt-get": {
    cc: "sudo apt-get install gcc libc6-dev",
    "arm-gcc": "sudo apt-get install gcc-arm-none-eabi libnewlib-arm-none-eabi",
    ffmpeg: "sudo apt-get install ffmpeg",
    qemu: "sudo apt-get install qemu-system-arm",
  },
  dnf: {
    cc: "sudo dnf install gcc",
    "arm-gcc": "sudo dnf install arm-none-eabi-gcc-cs arm-none-eabi-newlib",
    ffmpeg: "sudo dnf install ffmpeg-free",
    qemu: "sudo dnf install qemu-system-arm",
  },
  pacman: {
    cc: "sudo pacman -S gcc",
    "arm-gcc": "sudo pacman -S arm-none-eabi-gcc arm-none-eabi-newlib",
    ffmpeg: "sudo pacman -S ffmpeg",
    qemu: "sudo pacman -S qemu-system-arm",
  },
  "xcode-select": {
    cc: "xcode-select --install",
    "arm-gcc": "brew install --cask gcc-arm-embedded",
    renode: "brew install renode/tap/renode",
    ffmpeg: "brew install ffmpeg",
    qemu: "brew install qemu",
  },
};

const OTHERWISE: Readonly<Record<ToolName, string>> = {
  cc: "Install gcc or clang, and put it on PATH.",
  "arm-gcc": "Install the Arm GNU Toolchain for arm-none-eabi, with newlib, and put its bin folder on PATH.",
  renode: `Install Renode from ${RENODE_RELEASE}, and put it on PATH.`,
  ffmpeg: "Install ffmpeg, and put it on PATH.",
  qemu: "Install QEMU, and put qemu-system-arm on PATH.",
};

export function adviceFor(name: ToolName): string {
  const command = Object.entries(COMMANDS).find(([manager]) => findProgram(manager))?.[1][name];
  return command ? `Install it with \`${command}\`.` : OTHERWISE[name];
}
