/** The addresses ble:NAME and ble:ID, in Node. */
import { advertisedName } from "../ble/advertisement.js";
import { noblePeer } from "../ble/noble-peer.js";
import { Radio } from "../ble/radio.js";
import { findNearby, SEARCH_MS } from "../ble/search.js";
import type { Transport } from "../link/transport.js";
import type { StrapPeer } from "../strap/strap.js";
import { gattTransport } from "./gatt.js";

export async function reachByBle(
  address: string,
  timeoutSeconds = SEARCH_MS / 1000,
): Promise<Transport | StrapPeer> {
  const wanted = address.slice("ble:".length);
  const { kind, id, name } = await Radio.use((radio) => findNearby(radio, wanted, 1000 * timeoutSeconds));
  const peer = noblePeer(address, id);
  if (kind === "strap") return { ...peer, strap: { id, name } };
  const wasShortened = name !== wanted && name === advertisedName(wanted);
  return { ...gattTransport(peer), ...(wasShortened && { deviceName: wanted }) };
}
