import { ownPid } from "../../ffi/host.ts";
import type { Reader, Table, Wanted } from "../platform.ts";
import { NO_ROOT, type Procfs } from "./procfs.ts";
import { LinuxReader } from "./reader.ts";
import type { Scope } from "./scope.ts";
import { needsAnchor } from "./sources.ts";

/** Bytes of the directory, which hold about 128 pids. */
const STEP = 4096;

export function* listPidsInSteps(procfs: Procfs): Generator<void, number[]> {
  const fd = procfs.openRoot();
  const pids: number[] = [];
  try {
    while (procfs.readNumbers(fd, null, STEP, pids)) yield;
    return pids;
  } finally {
    procfs.close(fd);
  }
}

/** The pids in /proc, which the kernel lists in ascending order and without thread ids. */
export class LinuxTable implements Table {
  readonly pids: number[];
  readonly #scope: Scope;
  readonly #needsAnchor: boolean;

  constructor(scope: Scope, wanted: Wanted, pids?: number[]) {
    this.#needsAnchor = needsAnchor(wanted);
    this.#scope = scope;
    try {
      this.pids = pids ?? scope.procfs.listNumbers(this.openRoot(), null);
      // If our own pid is missing, something else may have been mounted on /proc.
      if (!this.pids.includes(ownPid())) scope.procfs.verify();
    } catch (error) {
      this.release();
      throw error;
    }
  }

  /** A descriptor for /proc, which stays open until `release`. */
  openRoot(): number {
    if (this.#scope.root === NO_ROOT) {
      this.#scope.root = this.#scope.procfs.openRoot();
      this.#scope.procfs.closer.begin();
    }
    return this.#scope.root;
  }

  read(pid: number, wanted?: Wanted): Reader {
    this.openRoot();
    return new LinuxReader(this.#scope, pid, wanted === undefined ? this.#needsAnchor : needsAnchor(wanted));
  }

  /** Pids ascend and then wrap around. Only a process that has outlived a whole cycle is out of order. */
  youngestFirst(): number[] {
    const latest = this.#scope.procfs.latestPid();
    const split = this.pids.findLastIndex((pid) => pid <= latest) + 1;
    return this.pids.slice(split).concat(this.pids.slice(0, split)).reverse();
  }

  release(): void {
    if (this.#scope.root !== NO_ROOT) this.#scope.procfs.close(this.#scope.root);
    this.#scope.root = NO_ROOT;
    this.#scope.procfs.closer.finish();
  }
}
