import { decode } from "../../ffi/strings.ts";
import type { NativeChild } from "../../platforms/spawning.ts";

const FIRST_CAPACITY = 1024;
const LONGEST_CONTINUATION = 3;

function isContinuation(byte: number): boolean {
  return (byte & 0xc0) === 0x80;
}

/** The bytes, less a last UTF-8 character whose end is yet to come. */
export function wholeCharacters(bytes: Uint8Array): Uint8Array {
  for (let start = bytes.length - 1; start >= Math.max(0, bytes.length - LONGEST_CONTINUATION); start--) {
    if (isContinuation(bytes[start])) continue;
    // A first byte starts with as many ones as its character has bytes.
    const length = Math.clz32(~bytes[start] << 24);
    return length <= LONGEST_CONTINUATION + 1 && start + length > bytes.length ? bytes.subarray(0, start) : bytes;
  }
  return bytes;
}

/**
 * The newest bytes of a stream. Appending takes amortised constant time, and memory stays within about twice the limit.
 */
export class OutputBuffer {
  #bytes = new Uint8Array();
  #start = 0;
  #end = 0;
  #limit: number;
  #dropped = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** How many bytes have been dropped. */
  get dropped(): number {
    return this.#dropped;
  }

  set limit(limit: number) {
    this.#limit = limit;
    this.#trim();
  }

  append(chunk: Uint8Array): void {
    if (this.#end + chunk.length > this.#bytes.length) this.#makeRoom(chunk.length);
    this.#bytes.set(chunk, this.#end);
    this.#end += chunk.length;
    this.#trim();
  }

  clear(): void {
    this.#bytes = new Uint8Array();
    this.#start = this.#end = 0;
  }

  #makeRoom(extra: number): void {
    const length = this.#end - this.#start;
    const capacity = Math.max(FIRST_CAPACITY, 2 * length + extra);
    if (capacity <= this.#bytes.length) {
      this.#bytes.copyWithin(0, this.#start, this.#end);
    } else {
      const larger = new Uint8Array(capacity);
      larger.set(this.#bytes.subarray(this.#start, this.#end));
      this.#bytes = larger;
    }
    this.#start = 0;
    this.#end = length;
  }

  #trim(): void {
    const excess = this.#end - this.#start - this.#limit;
    if (excess <= 0) return;
    this.#start += excess;
    this.#dropped += excess;
  }

  bytes(): Uint8Array {
    return this.#bytes.slice(this.#start, this.#end);
  }

  /** The text, less a character whose start was dropped and, unless `isComplete`, one whose end is yet to come. */
  text(isComplete: boolean, source?: Pick<NativeChild, "decode">): string {
    let start = this.#start;
    const latest = Math.min(this.#end, start + LONGEST_CONTINUATION);
    while (this.#dropped > 0 && start < latest && isContinuation(this.#bytes[start])) start++;
    const bytes = this.#bytes.subarray(start, this.#end);
    const whole = isComplete ? bytes : wholeCharacters(bytes);
    return source?.decode?.(whole) ?? decode(whole);
  }
}
