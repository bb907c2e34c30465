/** Reading this process's standard input without blocking. */

import { allocate } from "../../ffi/memory.ts";
import { INPUT_RECORD, WCHAR_SIZE, WIN32 } from "./abi.ts";
import { bytesInPipe } from "./pipes.ts";
import type { Windows } from "./system.ts";
import { fromWide, toWtf8 } from "./text.ts";

const EVENTS_TO_PEEK = 4096;
const CARRIAGE_RETURN = 0x0d;
const MOST_BYTES_PER_UNIT = 3;

/** A console's read waits for a key, or in line mode for Enter, so that must have been typed already. */
function hasTypedInput(windows: Windows, console: bigint): boolean {
  const { kernel32, result } = windows;
  if (!kernel32.GetConsoleMode(console, result.bytes)) return false;
  const needsLine = (windows.resultCount() & WIN32.ENABLE_LINE_INPUT) !== 0;
  const { size, fields } = INPUT_RECORD;
  const { bytes, view } = allocate(EVENTS_TO_PEEK * size);
  if (!kernel32.PeekConsoleInputW(console, bytes, EVENTS_TO_PEEK, result.bytes)) return false;
  for (let base = 0; base < windows.resultCount() * size; base += size) {
    if (fields.EventType.get(view, base) !== WIN32.KEY_EVENT) continue;
    const unit = fields["Event.KeyEvent.uChar.UnicodeChar"].get(view, base);
    if (fields["Event.KeyEvent.bKeyDown"].get(view, base) && (needsLine ? unit === CARRIAGE_RETURN : unit)) return true;
  }
  return false;
}

function readConsole(windows: Windows, console: bigint, into: Uint8Array): number {
  const units = Math.floor(into.length / MOST_BYTES_PER_UNIT);
  if (units === 0 || !hasTypedInput(windows, console)) return 0;
  const wide = new Uint8Array(units * WCHAR_SIZE);
  if (!windows.kernel32.ReadConsoleW(console, wide, units, windows.result.bytes, 0n)) {
    throw windows.error("ReadConsoleW", null);
  }
  const typed = toWtf8(fromWide(wide.subarray(0, windows.resultCount() * WCHAR_SIZE)));
  into.set(typed);
  return typed.length;
}

/** Reads what this process's standard input holds now, be it a pipe, a file or a console. */
export function readOwnInput(windows: Windows, into: Uint8Array): number {
  const { kernel32, result } = windows;
  const input = kernel32.GetStdHandle(WIN32.STD_INPUT_HANDLE);
  const type = kernel32.GetFileType(input);
  if (type === WIN32.FILE_TYPE_CHAR) return readConsole(windows, input, into);
  if (type !== WIN32.FILE_TYPE_PIPE && type !== WIN32.FILE_TYPE_DISK) return 0;
  const length = Math.min(into.length, type === WIN32.FILE_TYPE_PIPE ? bytesInPipe(windows, input) ?? 0 : Infinity);
  if (length === 0) return 0;
  if (!kernel32.ReadFile(input, into, length, result.bytes, 0n)) throw windows.error("ReadFile", null);
  return windows.resultCount();
}
