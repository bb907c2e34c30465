import { hasCode, ProcessError, unlessGone } from "../error.ts";
import { completeName } from "../names.ts";
import type { CpuTimes, Reader } from "../platform.ts";
import type { ProcessState } from "../types.ts";
import { C } from "./abi.ts";
import type { AddressSpace } from "./address_space.ts";
import { argumentsFromSummary, parseExecNameAddress, type Psinfo } from "./parse.ts";
import type { Procfs } from "./procfs.ts";

const NOTHING = new Uint8Array();
const SLASH = 0x2f;

/** How often the process may start another program while its memory is being read. */
const EXEC_ATTEMPTS = 4;

/** A zombie's start time reads as 0, so a zombie is taken to be the process that had the pid before. */
export function isSameProcess(before: Psinfo, now: Psinfo): boolean {
  return now.birth === before.birth || now.state === "zombie";
}

function hasNoProgram({ state, isKernel }: Psinfo): boolean {
  return state === "zombie" || isKernel;
}

/** A process's psinfo, and what its other files add to it. */
export class SunosReader implements Reader {
  readonly pid: number;
  readonly #procfs: Procfs;
  readonly #info: Psinfo;
  readonly #nameUser: (uid: number) => string;
  #isConfirmed = true;

  constructor(procfs: Procfs, pid: number, nameUser: (uid: number) => string) {
    this.pid = pid;
    this.#procfs = procfs;
    this.#info = procfs.psinfo(pid);
    this.#nameUser = nameUser;
  }

  /** Throws ESRCH if the process has gone, whether or not the pid has a new holder. */
  #infoNow(): Psinfo {
    const now = this.#procfs.psinfo(this.pid);
    if (!isSameProcess(this.#info, now)) throw new ProcessError("ESRCH", "open", this.pid);
    this.#isConfirmed = true;
    return now;
  }

  #path(name: "a.out" | "cwd"): Uint8Array | null {
    if (hasNoProgram(this.#info)) return null;
    this.#isConfirmed = false;
    const path = unlessGone(() => this.#procfs.path(this.pid, name));
    if (path === undefined) this.#infoNow();
    return path ?? null;
  }

  /** An exec makes the addresses in psinfo stale, so the read is repeated if they have changed meanwhile. */
  #fromMemory(read: (space: AddressSpace, info: Psinfo) => Uint8Array): Uint8Array {
    let info = this.#info;
    for (let attempt = 0; attempt < EXEC_ATTEMPTS && !hasNoProgram(info); attempt++) {
      const before = info;
      const bytes = unlessGone(() =>
        this.#procfs.withAddressSpace(this.pid, before.pointerSize, (space) => read(space, before))
      );
      info = this.#infoNow();
      if (bytes !== undefined && info.argv === before.argv && info.envp === before.envp) return bytes;
    }
    return NOTHING;
  }

  /** The kernel names no deleted file, but it left the resolved path in the process's memory at exec. */
  #deletedExe(): Uint8Array | null {
    const path = this.#fromMemory((space) => {
      const address = parseExecNameAddress(this.#procfs.file(this.pid, "auxv"));
      return (address === undefined ? undefined : space.string(address)) ?? NOTHING;
    });
    return path[0] === SLASH ? path : null;
  }

  exe(): Uint8Array | null {
    return this.#path("a.out") ?? this.#deletedExe();
  }

  cwd(): Uint8Array | null {
    return this.#path("cwd");
  }

  cmdline(): Uint8Array {
    try {
      return this.#fromMemory((space, { argv, argc }) => space.arguments(argv, argc));
    } catch (error) {
      const known = hasCode(error, "EACCES") ? argumentsFromSummary(this.#info) : undefined;
      if (known === undefined) throw error;
      return known;
    }
  }

  environ(): Uint8Array {
    return this.#fromMemory((space, { envp }) => space.environment(envp));
  }

  name(): string {
    const { name, state } = this.#info;
    return state === "zombie" && name.length === 0 ? "<defunct>" : completeName(name, C.PRFNSZ - 1, this);
  }

  ppid(): number {
    return this.#info.ppid;
  }

  state(): ProcessState {
    return this.#info.state;
  }

  kernel(): boolean {
    return this.#info.isKernel;
  }

  uid(): number {
    return this.#info.uid;
  }

  ruid(): number {
    return this.#info.ruid;
  }

  gid(): number {
    return this.#info.gid;
  }

  user(): string {
    return this.#nameUser(this.#info.uid);
  }

  pgid(): number {
    return this.#info.pgid;
  }

  sid(): number {
    return this.#info.sid;
  }

  tty(): string | null {
    const { ttyDevice } = this.#info;
    return ttyDevice === C.PRNODEV ? null : this.#procfs.terminalPath(ttyDevice, this.pid);
  }

  threads(): number {
    return this.#info.threads;
  }

  startTime(): number | null {
    return this.#info.birth === 0 ? null : Math.floor(this.#info.birth / 1000);
  }

  cpuTime(): number {
    return this.#info.cpuTime;
  }

  cpuTimes(): CpuTimes {
    return { own: this.#info.cpuTime, children: this.#info.childTime };
  }

  nice(): number | null {
    return hasNoProgram(this.#info) ? null : this.#info.nice;
  }

  rss(): number {
    return this.#info.rss;
  }

  vms(): number {
    return this.#info.vms;
  }

  birth(): number {
    return this.#info.birth;
  }

  confirm(): void {
    if (!this.#isConfirmed) this.#infoNow();
  }

  close(): void {}
}
