/** From what Whisper writes to the words that were said. */

const BELOW_TWENTY =
  "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen".split(
    " ",
  );
const TENS = "twenty thirty forty fifty sixty seventy eighty ninety".split(" ");
const SCALES = [
  [1e6, "million"],
  [1e3, "thousand"],
  [100, "hundred"],
] as const;
const LONGEST_NUMBER = 9;

/** Leaves out captions of other sounds, such as [Music] and (dog barks), and marks of a new speaker. */
export function withoutCaptions(text: string): string {
  const speech = text.replace(/\[[^\]]*\]?|\([^)]*\)?|(?<!\S)\*[^*]*\*?|♪[^♪]*♪?|>>|\uFFFD/g, " ");
  return /[\p{L}\p{N}]/u.test(speech) ? speech.replace(/\s+/g, " ").trim() : "";
}

function numberWords(value: number): string[] {
  const andThen = (rest: number): string[] => (rest > 0 ? numberWords(rest) : []);
  for (const [scale, name] of SCALES)
    if (value >= scale) return [...numberWords(Math.floor(value / scale)), name, ...andThen(value % scale)];
  if (value < 20) return [BELOW_TWENTY[value] as string];
  return [TENS[Math.floor(value / 10) - 2] as string, ...andThen(value % 10)];
}

function digitsAsWords(digits: string): string[] {
  const isAmount = !digits.startsWith("0") && digits.length <= LONGEST_NUMBER;
  return (isAmount ? [digits] : [...digits]).flatMap((each) => numberWords(Number(each)));
}

/**
 * Lower case, with no punctuation, and numbers in English words. What is in `known` stays as it is
 * written there, so a grammar may have "7" or "wi-fi".
 */
export function spokenWords(text: string, known: readonly string[] = []): string[] {
  const spellings = new Map(known.map((word) => [word.toLowerCase(), word]));
  const plain = text
    .toLowerCase()
    .replaceAll("’", "'")
    .replace(/(?<=\d),(?=\d{3}\b)|(?<=\d):00\b|(?<=\b[ap])\.(?=m\b)/g, "")
    .replace(/(?<=\d)%/g, " percent");
  const pieces = (word: string): string[] => word.match(/\d+|[\p{L}\p{M}]+(?:'\p{L}+)*/gu) ?? [];
  return (plain.match(/[\p{L}\p{M}\d]+(?:['-][\p{L}\p{M}\d]+)*/gu) ?? [])
    .flatMap((word) => (spellings.has(word) ? word : pieces(word)))
    .flatMap((word) => spellings.get(word) ?? (/^\d/.test(word) ? digitsAsWords(word) : word));
}
