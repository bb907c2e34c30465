/** Output as text. Newer programs print UTF-8, and cmd.exe and the system's tools the console's code page. */

import { decode, encode } from "../../ffi/strings.ts";
import { WCHAR_SIZE, WIN32 } from "./abi.ts";
import type { Windows } from "./system.ts";
import { fromWide } from "./text.ts";

const LINE_FEED = 0x0a;

/** The code page of the console that a child started now would have. */
export function childCodePage(windows: Windows): number {
  return windows.kernel32.GetConsoleOutputCP() || WIN32.CP_OEMCP;
}

/** Undefined unless the bytes are valid. */
function fromUtf8(bytes: Uint8Array): string | undefined {
  const text = decode(bytes);
  return !text.includes("\ufffd") || encode(text).every((byte, index) => byte === bytes[index]) ? text : undefined;
}

function fromCodePage(windows: Windows, codePage: number, bytes: Uint8Array): string {
  const wide = new Uint8Array(bytes.length * WCHAR_SIZE);
  const units = windows.kernel32.MultiByteToWideChar(codePage, 0, bytes, bytes.length, wide, bytes.length);
  return fromWide(wide.subarray(0, units * WCHAR_SIZE));
}

/** Reads each line as UTF-8 if it is that, and else in the code page, since one command may run programs of both kinds. */
export function decodeOutput(windows: Windows, codePage: number, bytes: Uint8Array): string {
  const whole = fromUtf8(bytes);
  if (whole !== undefined) return whole;
  let text = "";
  for (let start = 0; start < bytes.length;) {
    const line = bytes.subarray(start, start = bytes.indexOf(LINE_FEED, start) + 1 || bytes.length);
    text += fromUtf8(line) ?? fromCodePage(windows, codePage, line);
  }
  return text;
}
