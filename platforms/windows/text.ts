/** Windows' UTF-16 strings, converted without loss. */

import { allocate } from "../../ffi/memory.ts";
import { viewOf } from "../../ffi/struct.ts";
import { WCHAR_SIZE } from "./abi.ts";

/** A NUL-terminated UTF-16 string. Lone surrogates, which Windows allows in names, are kept. */
export function wideString(text: string): Uint8Array {
  const { bytes, view } = allocate((text.length + 1) * WCHAR_SIZE);
  for (let index = 0; index < text.length; index++) view.setUint16(index * WCHAR_SIZE, text.charCodeAt(index), true);
  return bytes;
}

const UNITS_PER_CALL = 4096;

/** UTF-16 as a string, lone surrogates included. An odd last byte is ignored. */
export function fromWide(wide: Uint8Array): string {
  const aligned = wide.byteOffset % WCHAR_SIZE === 0 ? wide : wide.slice();
  const units = new Uint16Array(aligned.buffer, aligned.byteOffset, aligned.length >> 1);
  let text = "";
  for (let start = 0; start < units.length; start += UNITS_PER_CALL) {
    text += Reflect.apply(String.fromCharCode, undefined, units.subarray(start, start + UNITS_PER_CALL));
  }
  return text;
}

/** UTF-8, but a lone surrogate is encoded like any other code point (WTF-8), so that nothing is lost. */
export function toWtf8(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length * 3);
  let length = 0;
  for (let index = 0; index < text.length; index++) {
    const point = text.codePointAt(index) as number;
    if (point < 0x80) {
      bytes[length++] = point;
      continue;
    }
    const trailing = point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
    bytes[length++] = (0xff80 >> trailing) | (point >> (6 * trailing));
    for (let shift = 6 * (trailing - 1); shift >= 0; shift -= 6) bytes[length++] = 0x80 | ((point >> shift) & 0x3f);
    if (trailing === 3) index++;
  }
  return bytes.subarray(0, length);
}

/** Where the empty entry that ends a block of UTF-16 strings starts, or -1. */
export function endOfWideBlock(wide: Uint8Array, from: number = 0): number {
  const view = viewOf(wide);
  for (let at = from; at + WCHAR_SIZE <= wide.length; at += WCHAR_SIZE) {
    if (view.getUint16(at, true) === 0 && (at === 0 || view.getUint16(at - WCHAR_SIZE, true) === 0)) return at;
  }
  return -1;
}
