/** What a device or a heart-rate strap says of itself before anyone connects. */
import { decodeUtf8, encodeUtf8, toHex } from "../../common/bytes.js";
import { AUSCULT_PROFILE, HEART_RATE_PROFILE } from "./gatt.js";

export interface Sighting {
  readonly kind: "device" | "strap";
  /** A device's own id. A strap has none, so it gets the system's: its address, or a UUID on macOS. */
  readonly id: string;
  readonly name: string | null;
}

export interface Advertisement {
  readonly localName?: string | undefined;
  readonly serviceUuids?: readonly string[] | undefined;
  readonly manufacturerData?: Uint8Array | undefined;
}

const MAX_ADVERTISED_NAME_BYTES = 17;
const MANUFACTURER_DATA = /^ffff([0-9a-f]{16})/;

/** A UUID as noble writes it: without dashes, and in 16 bits if it is a standard one. */
export function compactUuid(uuid: string): string {
  return uuid
    .toLowerCase()
    .replaceAll("-", "")
    .replace(/^0000(.{4})00001000800000805f9b34fb$/, "$1");
}

/** A name that was cut may end in half a character. */
const withoutTornEnd = (name: string): string => name.replace(/\uFFFD+$/, "");

export function advertisedName(name: string): string {
  const bytes = encodeUtf8(name).subarray(0, MAX_ADVERTISED_NAME_BYTES);
  return withoutTornEnd(decodeUtf8(bytes));
}

/** Undefined for any other peripheral, and for a device whose scan response has not come yet. */
export function readAdvertisement(
  systemId: string,
  { localName, serviceUuids, manufacturerData }: Advertisement,
): Sighting | undefined {
  const offers = (service: string): boolean =>
    serviceUuids?.some((uuid) => compactUuid(uuid) === compactUuid(service)) ?? false;
  const name = localName ? withoutTornEnd(localName) : null;
  if (!offers(AUSCULT_PROFILE.service))
    return offers(HEART_RATE_PROFILE.service) ? { kind: "strap", id: systemId, name } : undefined;
  const id = MANUFACTURER_DATA.exec(toHex(manufacturerData ?? []))?.[1];
  return id === undefined ? undefined : { kind: "device", id, name };
}
