import { completeName } from "../names.ts";
import type { CpuTimes, Reader } from "../platform.ts";
import type { ProcessState } from "../types.ts";
import { scriptOf } from "../unix/script.ts";
import { isInMask } from "../unix/signal_mask.ts";
import { userNames } from "../unix/users.ts";
import type { Kernel, Sighting } from "./kernel.ts";

export const NO_STRINGS: Uint8Array = new Uint8Array();

/** The lookups that the readers of one table share. */
export interface Names {
  user(uid: number): string;
  terminal(device: bigint): string | null;
}

export function rememberedNames(kernel: Kernel): Names {
  let terminals: Map<bigint, string | null> | undefined;
  return {
    user: userNames(kernel.unix),
    terminal(device): string | null {
      terminals ??= new Map();
      if (!terminals.has(device)) terminals.set(device, kernel.terminalPath(device));
      return terminals.get(device) ?? null;
    },
  };
}

/** Gives most fields from one row. The rest are asked for by pid, after which the row has to be confirmed. */
export class BsdReader implements Reader {
  readonly pid: number;
  readonly #kernel: Kernel;
  readonly #row: Sighting;
  readonly #names: Names;
  #hasAskedByPid = false;

  constructor(kernel: Kernel, row: Sighting, names: Names) {
    this.pid = row.pid;
    this.#kernel = kernel;
    this.#row = row;
    this.#names = names;
  }

  #ask<T>(none: T, read: (kernel: Kernel, row: Sighting) => T): T {
    return this.#kernel.ask(this.#row, none, () => {
      this.#hasAskedByPid = true;
      return read(this.#kernel, this.#row);
    });
  }

  ppid(): number {
    return this.#row.ppid;
  }

  name(): string {
    return completeName(this.#row.comm, this.#kernel.dialect.nameLimit, this);
  }

  exe(): Uint8Array | null {
    return this.#ask(null, this.#kernel.dialect.exe);
  }

  cwd(): Uint8Array | null {
    return this.#ask(null, this.#kernel.dialect.cwd);
  }

  cmdline(): Uint8Array {
    return this.#ask(NO_STRINGS, (kernel, row) => kernel.strings(row, "arguments"));
  }

  environ(): Uint8Array {
    return this.#ask(NO_STRINGS, (kernel, row) => kernel.strings(row, "environment"));
  }

  state(): ProcessState {
    return this.#row.state;
  }

  kernel(): boolean {
    return this.#row.kernel;
  }

  uid(): number {
    return this.#row.uid;
  }

  ruid(): number {
    return this.#row.ruid;
  }

  gid(): number {
    return this.#row.gid;
  }

  user(): string {
    return this.#names.user(this.#row.uid);
  }

  pgid(): number {
    return this.#row.pgid;
  }

  sid(): number | null {
    return this.#row.sid;
  }

  tty(): string | null {
    return this.#row.terminal === null ? null : this.#names.terminal(this.#row.terminal);
  }

  threads(): number {
    return this.#row.threads;
  }

  startTime(): number | null {
    return this.#row.started === null ? null : Math.floor(this.#row.started / 1000);
  }

  cpuTime(): number | null {
    return this.#row.cpuTime === null ? null : this.#row.cpuTime / 1000;
  }

  cpuTimes(): CpuTimes | null {
    const { cpuTime, childTime } = this.#row;
    return cpuTime === null ? null : { own: cpuTime / 1000, children: (childTime ?? 0) / 1000 };
  }

  nice(): number | null {
    return this.#row.nice;
  }

  rss(): number {
    return this.#row.residentPages * this.#kernel.pageSize;
  }

  vms(): number {
    return this.#row.virtualSize;
  }

  script(): string | null {
    return scriptOf(this.#kernel.unix, this);
  }

  handles(signal: number): boolean {
    return isInMask(this.#row.handled, signal);
  }

  birth(): number {
    return this.#row.birth ?? 0;
  }

  confirm(): void {
    if (this.#hasAskedByPid) this.#kernel.require(this.pid, this.#row);
    this.#hasAskedByPid = false;
  }

  close(): void {}
}
