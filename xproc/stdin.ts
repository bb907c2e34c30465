import { decode } from "../ffi/strings.ts";
import { platform } from "../platforms/select.ts";
import { wholeCharacters } from "../process/spawn/output.ts";
import { attempt } from "./errno.ts";

const CHUNK_SIZE = 64 * 1024;

/** Bounds one call when the input never ends. */
const MOST_CHUNKS = 1024;

/** The start of a character whose bytes arrive apart. */
let unfinished = new Uint8Array();

/**
 * Takes what this process's stdin holds now. It never blocks.
 *
 * @returns The text; "" if there is none yet, or on failure.
 * @example
 * ```ts
 * import { read_from_stdin_for_self } from "@pidscope/pidscope/xproc";
 *
 * console.log(read_from_stdin_for_self());
 * ```
 */
export function read_from_stdin_for_self(): string {
  return attempt("", () => {
    const chunk = new Uint8Array(CHUNK_SIZE);
    let text = "";
    for (let count = 0; count < MOST_CHUNKS; count++) {
      chunk.set(unfinished);
      const length = platform().readOwnInput(chunk.subarray(unfinished.length));
      if (length === 0) break;
      const bytes = chunk.subarray(0, unfinished.length + length);
      const whole = wholeCharacters(bytes);
      text += decode(whole);
      unfinished = bytes.slice(whole.length);
    }
    return text;
  });
}
