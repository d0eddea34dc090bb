/** `auscult/host/bluetooth`: transports over an app's own Bluetooth library. */
export { type BlePlxModules, blePlx, type NearbyDevice, type PhoneBluetooth } from "./ble-plx.js";
export { bluetoothTransport, type GattConnection } from "./transport.js";
