/** C strings, and blocks of them: each entry ends with a NUL, which the last one may lack. */

import { nodeProcess } from "./host.ts";
import { ownBytes } from "./realms.ts";

// Under jsdom these are not global.
const codecs = "TextDecoder" in globalThis ? globalThis : nodeProcess().getBuiltinModule("node:util");
// A leading byte-order mark is part of an argument, and invalid bytes become U+FFFD.
const decoder = new codecs.TextDecoder("utf-8", { ignoreBOM: true });
const encoder = new codecs.TextEncoder();

/** Up to this length, building ASCII text here is faster than calling the decoder. */
const SHORT = 12;

/** As in Python, a lone surrogate can stand for a byte. */
const ESCAPE_BASE = 0xdc00;
const ESCAPED_BYTE = /[\udc80-\udcff]/u;

export function decode(bytes: Uint8Array): string {
  if (bytes.length > SHORT) return decoder.decode(bytes);
  let text = "";
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] > 0x7f) return decoder.decode(bytes);
    text += String.fromCharCode(bytes[at]);
  }
  return text;
}

export function encode(text: string): Uint8Array {
  return ownBytes(encoder.encode(text));
}

export function cString(text: string): Uint8Array {
  if (text.includes("\0")) throw new TypeError(`${JSON.stringify(text)} has a NUL character, which no C string can`);
  if (!ESCAPED_BYTE.test(text)) return encoder.encode(`${text}\0`);
  const bytesOf = (character: string): number[] =>
    ESCAPED_BYTE.test(character) ? [character.charCodeAt(0) - ESCAPE_BASE] : [...encoder.encode(character)];
  return Uint8Array.from([...`${text}\0`].flatMap(bytesOf));
}

/** Text that `cString` turns back into these very bytes, UTF-8 or not. It is not for showing. */
export function escapeBytes(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => String.fromCharCode(byte > 0x7f ? ESCAPE_BASE + byte : byte)).join("");
}

export function untilNul(bytes: Uint8Array): Uint8Array {
  const end = bytes.indexOf(0);
  return end < 0 ? bytes : bytes.subarray(0, end);
}

/** The entries of a block, as views of it. */
export function splitBlock(block: Uint8Array): Uint8Array[] {
  const entries: Uint8Array[] = [];
  for (let start = 0; start < block.length;) {
    const nul = block.indexOf(0, start);
    const end = nul < 0 ? block.length : nul;
    entries.push(block.subarray(start, end));
    start = end + 1;
  }
  return entries;
}

/** The entries of a block, as text. One decode for all is several times faster than one for each. */
export function decodeBlock(block: Uint8Array): string[] {
  const text = decoder.decode(block);
  let count = 0;
  for (let start = 0; start < text.length; start = endOfEntry(text, start) + 1) count++;
  // `split` takes twice as long, and an array that grows by `push` keeps spare room.
  const entries = new Array<string>(count);
  for (let index = 0, start = 0; index < count; start += entries[index++].length + 1) {
    entries[index] = text.slice(start, endOfEntry(text, start));
  }
  return entries;
}

/** Where the entry at `start` of a decoded block ends. */
export function endOfEntry(text: string, start: number): number {
  const nul = text.indexOf("\0", start);
  return nul < 0 ? text.length : nul;
}

export function joinBlock(entries: readonly Uint8Array[]): Uint8Array {
  const block = new Uint8Array(entries.reduce((size, entry) => size + entry.length + 1, 0));
  let start = 0;
  for (const entry of entries) {
    block.set(entry, start);
    start += entry.length + 1;
  }
  return block;
}
