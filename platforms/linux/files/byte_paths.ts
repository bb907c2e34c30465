/** Paths as byte strings, with one character for each byte, since different paths can decode to the same UTF-8 text. */

import { decode } from "../../../ffi/strings.ts";

export function toByteString(bytes: Uint8Array): string {
  const text = decode(bytes);
  if (text.length === bytes.length && !text.includes("\ufffd")) return text;
  return bytes.reduce((byteString, byte) => byteString + String.fromCharCode(byte), "");
}

function bytesOf(byteString: string): Uint8Array {
  return Uint8Array.from(byteString, (character) => character.charCodeAt(0));
}

export function toCString(byteString: string): Uint8Array {
  return bytesOf(`${byteString}\0`);
}

export function toText(byteString: string): string {
  return /[\x80-\xff]/.test(byteString) ? decode(bytesOf(byteString)) : byteString;
}

/** Whether `path` is `directory` or lies below it. */
export function isWithin(path: string, directory: string): boolean {
  if (!path.startsWith(directory)) return false;
  return path.length === directory.length || directory === "/" || path[directory.length] === "/";
}

/** Replaces the leading directory `from` of `path` with `to`. */
export function rebase(path: string, from: string, to: string): string {
  const rest = from === "/" && path !== "/" ? path : path.slice(from.length);
  return to === "/" ? rest || "/" : to + rest;
}
