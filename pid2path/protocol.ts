/**
 * A request is a pid in decimal, perhaps with a plus sign and white space around, ended by NUL or nothing. A reply is a
 * path and a NUL, or a lone NUL.
 */

import { cString, decode, untilNul } from "../ffi/strings.ts";

/** A longer request is cut to this, which leaves it either valid up to its NUL or plainly too long. */
export const REQUEST_CAPACITY = 32;

/** More than any system's PATH_MAX. */
export const REPLY_CAPACITY = 8192;

const MOST_DIGITS = 10;
const ZERO = 0x30;
const PLUS = 0x2b;
const SPACE = 0x20;
const TAB = 0x09;
const CARRIAGE_RETURN = 0x0d;

export function formatRequest(pid: number): Uint8Array {
  return cString(String(pid));
}

function skipSpaces(bytes: Uint8Array, at: number, length: number): number {
  while (at < length && (bytes[at] === SPACE || (bytes[at] >= TAB && bytes[at] <= CARRIAGE_RETURN))) at++;
  return at;
}

/** The pid, or undefined for anything else. What follows a NUL is ignored, since a C client may send its whole buffer. */
export function parseRequest(bytes: Uint8Array, length: number): number | undefined {
  let pid = 0;
  let at = skipSpaces(bytes, 0, length);
  if (at < length && bytes[at] === PLUS) at++;
  const start = at;
  while (at < length && bytes[at] >= ZERO && bytes[at] <= ZERO + 9) pid = pid * 10 + (bytes[at++] - ZERO);
  if (at === start || at - start > MOST_DIGITS) return undefined;
  at = skipSpaces(bytes, at, length);
  // One that fills the buffer may have lost digits.
  return (at === length ? length < REQUEST_CAPACITY : bytes[at] === 0) ? pid : undefined;
}

/** Returns the reply's length. */
export function writeReply(path: Uint8Array | null, into: Uint8Array): number {
  const length = path === null || path.length >= into.length ? 0 : path.length;
  if (path !== null && length > 0) into.set(path);
  into[length] = 0;
  return length + 1;
}

export function parseReply(bytes: Uint8Array): string | null {
  return decode(untilNul(bytes)) || null;
}
