/** A board as a Renode platform. The stock nRF52840 one downloads a file, and lacks most of these parts. */
import type { Board, I2cWiring } from "../../boards/board.js";
import { enrollmentsAddress } from "../../codegen/device/memory.js";
import { PROTOCOL } from "../../host/protocol/constants.js";

function chip(name: string, model: string, wiring: I2cWiring | undefined, spareAddress: number): string {
  return `${name}: Auscult.${model} @ twi${wiring?.bus ?? 0} ${wiring?.address ?? spareAddress}`;
}

export function platformOf(board: Board): string {
  // Renode takes one instruction for one cycle, so the simulated chip is somewhat faster than a real one.
  return `cpu: CPU.CortexM @ sysbus
    cpuType: "cortex-m4f"
    nvic: nvic
    PerformanceInMips: 64

nvic: IRQControllers.NVIC @ sysbus 0xE000E000
    -> cpu@0

flash: Memory.MappedMemory @ sysbus 0x0
    size: 0x100000

ram: Memory.MappedMemory @ sysbus 0x20000000
    size: ${board.ramBytes}

ficr: Memory.MappedMemory @ sysbus 0x10000000
    size: 0x2000

gpio: Auscult.Gpio @ sysbus 0x50000000

power: Auscult.ClockAndPower @ sysbus 0x40000000
    IRQ -> nvic@0

uart0: Auscult.Uarte @ sysbus 0x40002000
    IRQ -> nvic@2

twi0: I2C.NRF52840_I2C @ sysbus 0x40003000
    -> nvic@3

twi1: I2C.NRF52840_I2C @ sysbus 0x40004000
    -> nvic@4

saadc: Auscult.Saadc @ sysbus 0x40007000
    dividerPermille: ${Math.round((board.battery?.divider ?? 2) * 1000)}

timer1: Auscult.MicrosecondTimer @ sysbus 0x40009000
    IRQ -> nvic@9

rtc1: Auscult.Rtc @ sysbus 0x40011000
    IRQ -> nvic@17

wdt: Auscult.Watchdog @ sysbus 0x40010000
    power: power

pdm: Auscult.Pdm @ sysbus 0x4001D000
    IRQ -> nvic@29

nvmc: Auscult.Nvmc @ sysbus 0x4001E000
    settingsAddress: ${board.settingsAddress}
    enrollmentsAddress: ${enrollmentsAddress(board)}
    enrollmentsBytes: ${PROTOCOL.enrollmentFlashBytes}

qspi: Auscult.Qspi @ sysbus 0x40029000
    flashBytes: ${board.qspi.bytes}

${chip("ppg", "Max30101", board.ppg, 1)}

${chip("accel", "Lsm6ds3", board.accel, 2)}

bench: Auscult.Bench @ sysbus
    cpu: cpu
    power: power
    uart: uart0
    saadc: saadc
    nvmc: nvmc
    qspi: qspi
    gpio: gpio
    mic: pdm
    ppg: ppg
    ppgBus: twi${board.ppg?.bus ?? 0}
    accel: accel
    accelBus: twi${board.accel?.bus ?? 0}
    flashAddress: ${board.flash.address}
`;
}
