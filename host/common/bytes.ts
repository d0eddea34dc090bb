/** Bytes as text. React Native has no TextDecoder or Buffer, and its older releases no TextEncoder, atob or btoa. */

const REPLACEMENT = "\uFFFD";
/** In characters that each stand for a byte: a whole sequence of UTF-8, the start of one, or a stray byte. */
const SEQUENCE =
  /[\xc2-\xdf][\x80-\xbf]|(?:\xe0[\xa0-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]|\xed[\x80-\x9f])[\x80-\xbf]?|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf]{0,2}|[\x80-\xff]/g;
const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const CHARACTERS_PER_CALL = 4096;

/** A character for each byte. */
export function decodeLatin1(bytes: Uint8Array): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += CHARACTERS_PER_CALL)
    text += Reflect.apply(String.fromCharCode, undefined, bytes.subarray(at, at + CHARACTERS_PER_CALL));
  return text;
}

export function encodeLatin1(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

/** Half of a surrogate pair becomes U+FFFD. */
export function encodeUtf8(text: string): Uint8Array {
  const whole = text.replace(/[\ud800-\udbff][\udc00-\udfff]|[\ud800-\udfff]/g, (units) =>
    units.length === 2 ? units : REPLACEMENT,
  );
  return encodeLatin1(unescape(encodeURIComponent(whole)));
}

const decoder = globalThis.TextDecoder && new TextDecoder("utf-8", { ignoreBOM: true });

/** Each damaged sequence becomes U+FFFD. */
export function decodeUtf8(bytes: Uint8Array): string {
  return decoder ? decoder.decode(bytes) : decodeUtf8Slowly(bytes);
}

/** For a runtime with no TextDecoder. */
export function decodeUtf8Slowly(bytes: Uint8Array): string {
  return decodeLatin1(bytes).replace(SEQUENCE, (sequence) => {
    try {
      return decodeURIComponent(escape(sequence));
    } catch {
      return REPLACEMENT;
    }
  });
}

export function encodeBase64(bytes: Uint8Array): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += 3) {
    const bits = ((bytes[at] ?? 0) << 16) | ((bytes[at + 1] ?? 0) << 8) | (bytes[at + 2] ?? 0);
    for (let digit = 0; digit < 4; digit++)
      text += at + digit > bytes.length ? "=" : DIGITS[(bits >> (18 - 6 * digit)) & 63];
  }
  return text;
}

/** Passes over white space. Undefined if the text is not base64. */
export function decodeBase64(text: string): Uint8Array | undefined {
  const digits = text.replace(/\s/g, "").replace(/==?$/, "");
  if (digits.length % 4 === 1 || /[^A-Za-z0-9+/]/.test(digits)) return undefined;
  const bytes = new Uint8Array((3 * digits.length) >> 2);
  for (let at = 0, bits = 0; at < digits.length; at++) {
    bits = (bits << 6) | DIGITS.indexOf(digits.charAt(at));
    if (at % 4 > 0) bytes[((3 * at + 3) >> 2) - 1] = bits >> (6 - 2 * (at % 4));
  }
  return bytes;
}

export function toHex(bytes: Iterable<number>): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}
