import { decode, untilNul } from "../ffi/strings.ts";
import type { Reader } from "./platform.ts";
import { unlessUnreadable } from "./unreadable.ts";

const SLASH = 0x2f;
const DASH = 0x2d;
const SPACE = 0x20;
const COLON = 0x3a;

function baseName(path: Uint8Array): Uint8Array {
  return path.subarray(path.lastIndexOf(SLASH) + 1);
}

function startsWith(bytes: Uint8Array, prefix: Uint8Array): boolean {
  return bytes.length >= prefix.length && prefix.every((byte, index) => bytes[index] === byte);
}

/** A lone argument may be a process title, such as `long-program-name: worker 1`. Its first word is the name. */
function withoutArguments(title: Uint8Array, kept: Uint8Array): Uint8Array {
  const space = title.indexOf(SPACE);
  return space < kept.length
    ? title
    : title.subarray(0, title[space - 1] === COLON && space > kept.length ? space - 1 : space);
}

/** An interpreter's script comes after its own name and at most one option. */
const ARGUMENTS_TO_TRY = 3;

/**
 * The whole name of a Unix process whose kernel keeps only the first `limit` bytes of it, `kept`.
 *
 * The executable is tried first, since reading arguments can block on a process's memory. They are needed for a
 * script, for a program started through a link, and for another user's process. Bytes are compared because the cut can
 * fall inside a character.
 */
export function completeName(kept: Uint8Array, limit: number, reader: Pick<Reader, "exe" | "cmdline">): string {
  if (kept.length !== limit) return decode(kept);
  const prefix = kept.slice();
  const fromExe = baseName(unlessUnreadable(() => reader.exe(), reader) ?? new Uint8Array());
  if (startsWith(fromExe, prefix)) return decode(fromExe);

  let rest = unlessUnreadable(() => reader.cmdline(), reader) ?? new Uint8Array();
  const isAlone = untilNul(rest).length + 1 >= rest.length;
  for (let index = 0; index < ARGUMENTS_TO_TRY && rest.length > 0; index++) {
    const argument = untilNul(rest);
    const name = baseName(argument);
    // A login shell's name has a dash put before it; a rewritten title may have slashes in it.
    const whole = [name, name.subarray(name[0] === DASH ? 1 : 0), argument].find((text) => startsWith(text, prefix));
    if (whole !== undefined) return decode(isAlone ? withoutArguments(whole, prefix) : whole);
    rest = rest.subarray(argument.length + 1);
  }
  return decode(prefix);
}
