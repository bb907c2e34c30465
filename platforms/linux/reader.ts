import { allocate } from "../../ffi/memory.ts";
import { decode } from "../../ffi/strings.ts";
import { hasCode, ProcessError, unlessGone } from "../error.ts";
import { completeName } from "../names.ts";
import type { CpuTimes, Reader, Thread } from "../platform.ts";
import type { ProcessState } from "../types.ts";
import { LAST_STANDARD_SIGNAL, NAME_LIMIT, PF_KTHREAD } from "./abi.ts";
import { containerOf, parseCgroup } from "./containers.ts";
import { withoutDeletedMarker } from "./deleted_marker.ts";
import {
  type Credentials,
  parseCredentials,
  parsePages,
  parsePss,
  parseTransfers,
  STAT,
  Stat,
  STATM,
  type Transfers,
} from "./parse.ts";
import type { Ids } from "./pidfd.ts";
import { ABSENT, type Procfs } from "./procfs.ts";
import type { Scope } from "./scope.ts";
import { terminalPath } from "./terminals.ts";
import { liveThreads } from "./threads.ts";
import { withoutPadding } from "./title.ts";

const STAT_CAPACITY = 2048;
const statCapacity = BigInt(STAT_CAPACITY);

/** `stat` has a buffer of its own, so that it stays valid while other files are read. It holds the latest line. */
const statBuffer = allocate(STAT_CAPACITY).bytes;
let latestStat: Stat | undefined;

const EXEC_ATTEMPTS = 3;
const NOT_OPEN = -1;
const NOTHING = new Uint8Array();

/**
 * Reads a process from /proc.
 *
 * `stat` is the "anchor" that detects pid reuse: it is opened before any other file and read after them. That read
 * fails if the process has gone, so success proves that all files were of one process. The check costs nothing when the
 * fields of `stat` are asked for last.
 */
export class LinuxReader implements Reader {
  readonly pid: number;
  readonly #scope: Scope;
  readonly #procfs: Procfs;
  readonly #needsAnchor: boolean;
  #anchor = NOT_OPEN;
  #isConfirmed = true;
  #line: Stat | undefined;
  #credentials: Credentials | undefined;
  #ids: Ids | undefined;
  #transfers: Transfers | undefined;

  constructor(scope: Scope, pid: number, needsAnchor: boolean) {
    this.#needsAnchor = needsAnchor;
    this.pid = pid;
    this.#scope = scope;
    this.#procfs = scope.procfs;
  }

  #openAnchor(): number {
    if (this.#anchor === NOT_OPEN) this.#anchor = this.#procfs.openPresent(this.#scope.root, this.pid, "stat");
    return this.#anchor;
  }

  #readStat(): Stat {
    const length = this.#procfs.reread(this.#openAnchor(), this.pid, statBuffer, statCapacity);
    this.#isConfirmed = true;
    return latestStat = this.#line = new Stat(statBuffer, length, this.pid);
  }

  #stat(): Stat {
    return this.#line !== undefined && this.#line === latestStat ? this.#line : this.#readStat();
  }

  #beforeOtherSource(): void {
    if (!this.#needsAnchor) return;
    this.#openAnchor();
    this.#isConfirmed = false;
  }

  confirm(): void {
    if (!this.#isConfirmed) this.#readStat();
  }

  close(): void {
    if (this.#anchor !== NOT_OPEN) this.#procfs.close(this.#anchor);
    this.#anchor = NOT_OPEN;
  }

  /** When only the main thread has exited, the process looks like a zombie and must be read through another thread. */
  #survivingThread(): Thread | undefined {
    const stat = this.#stat();
    if (stat.state !== "zombie" || stat.field(STAT.num_threads) < 2) return undefined;
    this.#beforeOtherSource();
    return liveThreads(this.#procfs, this.pid)[0];
  }

  #fetch(file: string, isLink: boolean): number {
    this.#beforeOtherSource();
    const { root } = this.#scope;
    return isLink ? this.#procfs.readLink(root, this.pid, file) : this.#procfs.read(root, this.pid, file);
  }

  /** The length of a file that every process has. */
  #fetchPresent(file: string): number {
    const length = this.#fetch(file, false);
    if (length === ABSENT) throw new ProcessError("ESRCH", "open", this.pid);
    return length;
  }

  /** Reads a file or link that zombies and kernel threads lack. Returns its length, or ABSENT. */
  #fetchOfProgram(file: string, isLink: boolean): number {
    try {
      const length = this.#fetch(file, isLink);
      if (length > 0) return length;
    } catch (error) {
      // The kernel checks permission first, so it gives EACCES even for a zombie or a kernel thread, which has no such
      // data.
      if (!hasCode(error, "EACCES") || (this.#stat().state !== "zombie" && !this.kernel())) throw error;
    }
    const thread = this.#survivingThread();
    return thread === undefined ? ABSENT : this.#fetch(`task/${thread.tid}/${file}`, isLink);
  }

  #link(file: string): Uint8Array | null {
    const length = this.#fetchOfProgram(file, true);
    return length === ABSENT ? null : withoutDeletedMarker(this.#procfs, this.pid, file, length);
  }

  exe(): Uint8Array | null {
    return this.#link("exe");
  }

  cwd(): Uint8Array | null {
    return this.#link("cwd");
  }

  cmdline(): Uint8Array {
    const length = this.#fetchOfProgram("cmdline", false);
    if (length === ABSENT) return NOTHING;
    return withoutPadding(this.#procfs, this.pid, length, () => this.#stat().field(STAT.startstack));
  }

  environ(): Uint8Array {
    const length = this.#fetchOfProgram("environ", false);
    return length === ABSENT ? NOTHING : this.#procfs.scratch.subarray(0, length);
  }

  #quickIds(): Ids | undefined {
    this.#beforeOtherSource();
    return this.#ids ??= this.#scope.pidfds.ids(this.pid);
  }

  #owner(): Credentials {
    if (this.#credentials !== undefined) return this.#credentials;
    const quick = this.#quickIds();
    if (quick !== undefined) return this.#credentials = quick;
    const length = this.#fetchPresent("status");
    return this.#credentials = parseCredentials(this.#procfs.scratch.subarray(0, length), this.pid);
  }

  ppid(): number {
    return (this.#needsAnchor ? undefined : this.#quickIds())?.ppid ?? this.#stat().field(STAT.ppid);
  }

  name(): string {
    if (this.#needsAnchor) return completeName(this.#stat().name, NAME_LIMIT, this);
    // `comm` is the same name and a newline, and costs less.
    const length = this.#fetchPresent("comm");
    return completeName(this.#procfs.scratch.subarray(0, length - 1), NAME_LIMIT, this);
  }

  state(): ProcessState {
    return this.#survivingThread()?.state ?? this.#stat().state;
  }

  kernel(): boolean {
    return (this.#stat().field(STAT.flags) & PF_KTHREAD) !== 0;
  }

  uid(): number {
    return this.#owner().uid;
  }

  ruid(): number {
    return this.#owner().ruid;
  }

  gid(): number {
    return this.#owner().gid;
  }

  user(): string {
    return this.#scope.userName(this.uid());
  }

  pgid(): number {
    return this.#stat().field(STAT.pgrp);
  }

  sid(): number {
    return this.#stat().field(STAT.session);
  }

  tty(): string | null {
    return terminalPath(this.#procfs.kernel, this.#stat().field(STAT.tty_nr));
  }

  threads(): number {
    return this.#stat().field(STAT.num_threads);
  }

  handles(signal: number): boolean {
    // `stat` leaves out the real-time signals, which nobody sends to a program that does not expect them.
    if (signal > LAST_STANDARD_SIGNAL) return true;
    const stat = this.#stat();
    return ((stat.field(STAT.sigignore) | stat.field(STAT.sigcatch)) & 1 << signal - 1) !== 0;
  }

  ignores(signal: number): boolean {
    return signal <= LAST_STANDARD_SIGNAL && (this.#stat().field(STAT.sigignore) & 1 << signal - 1) !== 0;
  }

  birth(): number {
    return this.#stat().field(STAT.starttime);
  }

  startTime(): number {
    return this.#scope.bootTime + this.birth() * this.#procfs.kernel.tickLength;
  }

  cpuTime(): number {
    const stat = this.#stat();
    return (stat.field(STAT.utime) + stat.field(STAT.stime)) * this.#procfs.kernel.tickLength;
  }

  cpuTimes(): CpuTimes {
    const { kernel } = this.#procfs;
    this.#beforeOtherSource();
    const own = kernel.cpuClock(this.pid);
    const stat = this.#readStat();
    if (stat.isBeingCollected) throw new ProcessError("ESRCH", "read", this.pid);
    const children = (stat.field(STAT.cutime) + stat.field(STAT.cstime)) * kernel.tickLength;
    return { own: own ?? this.cpuTime(), children };
  }

  /**
   * The addresses of the code and the stack. The kernel hides them from a user who may not read the process's memory.
   */
  image(): string | null {
    const stat = this.#stat();
    const addresses = [STAT.startcode, STAT.endcode, STAT.startstack].map((position) => stat.field(position));
    // A process that lives on without its main thread has a program, but does not show it here.
    if (addresses[0] === 0 && stat.state !== "zombie" && this.#scope.showsAddresses) return "";
    return addresses.includes(0) ? null : addresses.join();
  }

  nice(): number {
    return this.#stat().signedField(STAT.nice);
  }

  /** From `statm`, as `ps` has it: the figure in `stat` lags by some pages for each processor. */
  rss(): number {
    return this.#memory(this.#fetchPresent("statm"), STATM.resident) || this.#memoryOfSurvivor(STATM.resident);
  }

  vms(): number {
    return this.#stat().field(STAT.vsize) || this.#memoryOfSurvivor(STATM.size);
  }

  footprint(): number | null {
    // These files fail with ESRCH where there is no memory, and so also if an exec replaces it during the read.
    for (let attempt = 0; attempt < EXEC_ATTEMPTS; attempt++) {
      const thread = this.#survivingThread();
      if (this.kernel() || (thread === undefined && this.#stat().state === "zombie")) return 0;
      const folder = thread === undefined ? "" : `task/${thread.tid}/`;
      const footprint = unlessGone(() => this.#pss(`${folder}smaps_rollup`) ?? this.#pss(`${folder}smaps`));
      if (footprint !== undefined) return footprint;
      this.#readStat();
    }
    return null;
  }

  #pss(file: string): number | null {
    this.#beforeOtherSource();
    const length = this.#procfs.readLines(this.#scope.root, this.pid, file);
    return length === ABSENT ? null : parsePss(this.#procfs.scratch.subarray(0, length));
  }

  /** Undefined on a kernel that keeps no count. */
  #io(): Transfers | undefined {
    const length = this.#transfers === undefined ? this.#fetch("io", false) : ABSENT;
    if (length !== ABSENT) this.#transfers = parseTransfers(this.#procfs.scratch.subarray(0, length), this.pid);
    return this.#transfers;
  }

  readBytes(): number | null {
    return this.#io()?.read ?? null;
  }

  writeBytes(): number | null {
    return this.#io()?.written ?? null;
  }

  cgroup(): string | null {
    const length = this.#fetch("cgroup", false);
    return length === ABSENT ? null : parseCgroup(decode(this.#procfs.scratch.subarray(0, length)));
  }

  container(): string | null {
    const path = this.cgroup();
    return path === null ? null : containerOf(path);
  }

  #memory(length: number, position: number): number {
    return parsePages(this.#procfs.scratch, length, position, this.pid) * this.#procfs.kernel.pageSize;
  }

  #memoryOfSurvivor(position: number): number {
    const thread = this.#survivingThread();
    const length = thread === undefined ? ABSENT : this.#fetch(`task/${thread.tid}/statm`, false);
    return length === ABSENT ? 0 : this.#memory(length, position);
  }
}
