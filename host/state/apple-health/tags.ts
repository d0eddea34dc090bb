/** Finds the tags of XML that comes in pieces. A general parser took a third of an import's time. */

export interface Tag {
  readonly name: string;
  readonly isClosing: boolean;
  /** All that follows the name. It ends in "/" if the element is empty. */
  readonly rest: string;
}

const COMMENT = /!--[\s\S]*?-->|!\[CDATA\[[\s\S]*?\]\]>/;
/** A DTD's own declarations each end at a ">", and so are passed over one by one. */
const DECLARATION = /[!?](?!--|\[CDATA\[)[^<>]*(?:>|(?=<))/;
/** A quoted value can hold a ">". */
const ELEMENT = /(\/?)([^\s/>!?]+)(?=[\s/>])([^"'>]*(?:(?:"[^"]*"|'[^']*')[^"'>]*)*)>/;
const STRAY = /(?=[\s>]|\/[\s/>!?])/;
const MARKUP = new RegExp(
  `<(?:${[ELEMENT, COMMENT, DECLARATION, STRAY].map(({ source }) => source).join("|")})`,
  "y",
);
const ATTRIBUTE = /\s([^\s=]+)\s*=\s*(?:"([^"]*)"|'([^']*)')/g;
const ENTITY = /&(?:#(\d{1,7})|#x([\da-fA-F]{1,6})|(lt|gt|amp|quot|apos));/g;
const NAMED: Readonly<Record<string, string>> = { lt: "<", gt: ">", amp: "&", quot: '"', apos: "'" };

export class TagReader {
  #unfinished = "";

  /** Calls `take` for each tag that ends in this piece. */
  read(piece: string, take: (tag: Tag) => void): void {
    const text = this.#unfinished + piece;
    let at = text.indexOf("<");
    while (at >= 0) {
      MARKUP.lastIndex = at;
      const match = MARKUP.exec(text);
      if (!match) break;
      at = text.indexOf("<", MARKUP.lastIndex);
      if (match[2]) take({ name: match[2], isClosing: match[1] === "/", rest: match[3] as string });
    }
    this.#unfinished = at < 0 ? "" : text.slice(at);
  }
}

const decoded = (text: string): string =>
  text.replace(ENTITY, (whole, decimal, hex, name) => {
    const code = decimal ? Number(decimal) : Number.parseInt(hex, 16);
    return NAMED[name] ?? (code <= 0x10ffff ? String.fromCodePoint(code) : whole);
  });

/** The attributes that have one of these names. */
export function attributesOf({ rest }: Tag, names: readonly string[]): Record<string, string> {
  const attributes: Record<string, string> = {};
  ATTRIBUTE.lastIndex = 0;
  for (let match = ATTRIBUTE.exec(rest); match; match = ATTRIBUTE.exec(rest)) {
    const name = names[names.indexOf(match[1] as string)];
    const value = (match[2] ?? match[3]) as string;
    if (name) attributes[name] ??= value.includes("&") ? decoded(value) : value;
  }
  return attributes;
}
