/** Making other programs' text safe to show, and fitting it into columns. */

/** Control codes, line separators, and the marks that reorder text. */
const UNSAFE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
const NAMED_ESCAPES: Readonly<Record<string, string>> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

function hex(character: string, digits: number): string {
  return character.charCodeAt(0).toString(16).padStart(digits, "0");
}

function escapeOne(character: string): string {
  return NAMED_ESCAPES[character] ?? (character < "\u0100" ? `\\x${hex(character, 2)}` : `\\u${hex(character, 4)}`);
}

export function escape(text: string): string {
  return text.replace(UNSAFE, escapeOne);
}

/** As `escape`, but keeps line ends and tabs. */
export function escapeLines(text: string): string {
  return text.split(/(\r?\n|\t)/).map((part, index) => index % 2 === 0 ? escape(part) : part).join("");
}

/** Exact, yet safe on a terminal: `JSON.stringify` leaves some control codes as they are. */
export function toJson(value: unknown): string {
  return JSON.stringify(value).replace(UNSAFE, (character) => `\\u${hex(character, 4)}`);
}

const NARROW = /^[ -~\u00c0-\u02ff\u2026\u2191\u2193\u2500-\u257f]*$/;
const ZERO_WIDTH = /^[\p{Mn}\p{Me}\p{Cf}]+$/u;
const WIDE = new RegExp(
  "\\p{Emoji_Presentation}|\\p{Emoji}\\ufe0f|[\\u1100-\\u115f\\u2e80-\\u303e\\u3041-\\ua4cf\\ua960-\\ua97f\\uac00-\\ud7a3" +
    "\\uf900-\\ufaff\\ufe10-\\ufe19\\ufe30-\\ufe6f\\uff01-\\uff60\\uffe0-\\uffe6\\u{1b000}-\\u{1b2ff}\\u{20000}-\\u{3fffd}]",
  "u",
);

let segmenter: Intl.Segmenter | undefined;

/** Node 20 copies the whole text for each grapheme that it finds, so it is given this many code units at a time. */
const PIECE = 128;

function* cells(text: string): Iterable<[grapheme: string, width: number]> {
  for (let start = 0; start < text.length;) {
    const end = start + PIECE + ((text.codePointAt(start + PIECE - 1) ?? 0) > 0xffff ? 1 : 0);
    const graphemes = Array.from((segmenter ??= new Intl.Segmenter()).segment(text.slice(start, end)));
    // The last may go on in the next piece.
    if (end < text.length && graphemes.length > 1) graphemes.pop();
    for (const { segment } of graphemes) {
      start += segment.length;
      yield [segment, ZERO_WIDTH.test(segment) ? 0 : WIDE.test(segment) ? 2 : 1];
    }
  }
}

/** How many columns of a terminal the text takes. The count may stop once it is over `limit`. */
export function widthOf(text: string, limit = Infinity): number {
  if (NARROW.test(text)) return text.length;
  let total = 0;
  for (const [, width] of cells(text)) {
    total += width;
    if (total > limit) break;
  }
  return total;
}

/** Cuts the text to at most `limit` columns, ending it with an ellipsis if it was longer. */
export function truncate(text: string, limit: number): string {
  if (limit < 1) return "";
  if (NARROW.test(text)) return text.length <= limit ? text : `${text.slice(0, limit - 1)}…`;
  let kept = "";
  let total = 0;
  for (const [grapheme, width] of cells(text)) {
    total += width;
    if (total > limit) return `${kept}…`;
    if (total < limit) kept += grapheme;
  }
  return text;
}

/** Breaks text at spaces into lines of at most `width` columns. A longer word is left whole. */
export function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  let used = 0;
  for (const word of text.split(" ")) {
    used += 1 + widthOf(word);
    if (lines.length > 0 && used <= width) lines[lines.length - 1] += ` ${word}`;
    else {
      lines.push(word);
      used = widthOf(word);
    }
  }
  return lines;
}

/** A count with its noun: "1 process", "2 processes". */
export function processCount(count: number): string {
  return `${count} ${count === 1 ? "process" : "processes"}`;
}
