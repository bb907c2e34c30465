/** Paths as byte strings, with one character for each byte, since different paths can decode to the same UTF-8 text. */

import { decode } from "../../../ffi/strings.ts";

/** What the kernel adds to the path of a file that has been deleted. */
export const DELETED = " (deleted)";

export function spell(bytes: Uint8Array): string {
  const text = decode(bytes);
  if (text.length === bytes.length && !text.includes("\ufffd")) return text;
  return bytes.reduce((spelt, byte) => spelt + String.fromCharCode(byte), "");
}

function bytesOf(spelt: string): Uint8Array {
  return Uint8Array.from(spelt, (character) => character.charCodeAt(0));
}

export function toCString(spelt: string): Uint8Array {
  return bytesOf(`${spelt}\0`);
}

export function toText(spelt: string): string {
  return /[\x80-\xff]/.test(spelt) ? decode(bytesOf(spelt)) : spelt;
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
