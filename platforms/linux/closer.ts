import type { Kernel } from "./kernel.ts";

const BATCH = 16;

/** Batching delays closes, so it is used only when this many descriptors are free. */
const ROOM = 64;

/**
 * Closes a table's files in batches, with one `close_range` for each run of consecutive descriptors. That saves a third
 * of a listing's system calls. A run has no gaps, so it never includes someone else's descriptor.
 */
export class Closer {
  readonly #kernel: Kernel;
  readonly #pending = new Int32Array(BATCH);
  #count = 0;
  /** "undecided" until enough files have been closed to make the check for free descriptors worth its cost. */
  #mode: "at once" | "undecided" | "in batches" = "at once";
  #closedUndecided = 0;
  #hasCloseRange = true;

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
  }

  /** From now until `finish`, a descriptor may stay open for a while after `close`. */
  begin(): void {
    if (this.#mode !== "at once" || !this.#hasCloseRange || !this.#kernel.mayUseRareCalls) return;
    this.#mode = "undecided";
    this.#closedUndecided = 0;
  }

  close(fd: number): void {
    if (this.#mode === "in batches") {
      this.#pending[this.#count++] = fd;
      if (this.#count === BATCH) this.#flush();
      return;
    }
    this.#kernel.unix.libc.close(fd);
    if (this.#mode === "undecided" && ++this.#closedUndecided === BATCH) {
      this.#mode = this.#hasRoom() ? "in batches" : "at once";
    }
  }

  finish(): void {
    if (this.#count > 0) this.#flush();
    this.#mode = "at once";
  }

  #hasRoom(): boolean {
    return this.#kernel.descriptorLimit() >= 4 * ROOM && this.#kernel.freeAmongHighest(ROOM) === ROOM;
  }

  #flush(): void {
    const fds = this.#pending.subarray(0, this.#count).sort();
    this.#count = 0;
    for (let first = 0, last = 0; last < fds.length; last++) {
      if (last + 1 < fds.length && fds[last + 1] === fds[last] + 1) continue;
      this.#closeRun(fds[first], fds[last]);
      first = last + 1;
    }
  }

  #closeRun(first: number, last: number): void {
    const { c, syscalls, unix } = this.#kernel;
    // Linux has it from 5.9.
    this.#hasCloseRange &&= c.close_range(syscalls.close_range, first, last, 0) === 0;
    if (!this.#hasCloseRange) { for (let fd = first; fd <= last; fd++) unix.libc.close(fd); }
  }
}
