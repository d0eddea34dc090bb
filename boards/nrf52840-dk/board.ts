import type { Board } from "../board.js";

/** Nordic nRF52840 DK. It has no sensors of its own, so all three are wired to its headers. */
export const nrf52840Dk: Board = {
  name: "nrf52840-dk",
  zephyr: {
    target: "nrf52840dk/nrf52840",
    logFlash: "mx25r64",
    overlay: '/* Its pins are the microphone\'s. */\n&spi1 {\n\tstatus = "disabled";\n};\n',
  },
  cable: "uart",
  flashing: "probe",
  leds: ["P0.13", "P0.14", "P0.15", "P0.16"],
  buttons: ["P0.12", "P0.24", "P0.25"],
  pairingButton: "P0.11",
  flash: { address: 0, bytes: 992 * 1024 },
  ramBytes: 256 * 1024,
  // The last two pages of the storage partition; its start is left for Bluetooth bonds.
  settingsAddress: 0xfe000,
  qspi: { bytes: 8 << 20, sck: "P0.19", csn: "P0.17", io: ["P0.20", "P0.21", "P0.22", "P0.23"] },
  uart: { tx: "P0.06", rx: "P0.08", rts: "P0.05" },
  secondUart: { tx: "P1.02", rx: "P1.01" },
  mic: { clock: "P0.30", data: "P0.31" },
  ppg: { bus: 0, address: 0x57, scl: "P0.27", sda: "P0.26" },
  accel: { bus: 0, address: 0x6a, scl: "P0.27", sda: "P0.26" },
};
