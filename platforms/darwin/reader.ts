import { decode, encode } from "../../ffi/strings.ts";
import { hasCode, ProcessError, unlessGone } from "../error.ts";
import { completeName } from "../names.ts";
import type { Activity, CpuTimes, Reader } from "../platform.ts";
import type { ProcessState } from "../types.ts";
import { unixNaming } from "../unix/naming.ts";
import { scriptOf } from "../unix/script.ts";
import { isInMask } from "../unix/signal_mask.ts";
import { C, proc_taskinfo, proc_vnodepathinfo } from "./abi.ts";
import { type Entry, type Kernel, NO_SUCH_PATH, ROOT } from "./kernel.ts";
import { parseProcessArguments, type ProcessArguments } from "./procargs.ts";
import { type Rusage, tryRusage } from "./rusage.ts";

interface Task {
  readonly vms: number;
  readonly rss: number;
  readonly ticks: number | null;
  readonly threads: number;
  readonly isRunning: boolean;
}

const FINISHED_TASK: Task = { vms: 0, rss: 0, ticks: null, threads: 0, isRunning: false };

const NOTHING = new Uint8Array();
const NO_ARGUMENTS: ProcessArguments = { path: NOTHING, cmdline: NOTHING, environ: NOTHING };

/** Arguments cannot be read in the middle of an exec. */
const ARGUMENT_ATTEMPTS = 3;

/** The table does not tell running from sleeping: both are SRUN. */
export function tableState({ status }: Entry): ProcessState {
  if (status === C.SZOMB) return "zombie";
  if (status === C.SSTOP) return "stopped";
  return status === C.SIDL ? "idle" : "running";
}

function hasNoProgram({ status, flags }: Entry): boolean {
  return status === C.SZOMB || (flags & (C.P_SYSTEM | C.P_WEXIT)) !== 0;
}

/** A table entry, and what libproc and sysctl add to it by pid. */
export class DarwinReader implements Reader {
  readonly pid: number;
  readonly #kernel: Kernel;
  readonly #entry: Entry;
  readonly #nameUser: (uid: number) => string;
  #task: Task | undefined;
  #knownRusage: Rusage | undefined;
  #hasAskedByPid = false;

  constructor(kernel: Kernel, entry: Entry, nameUser: (uid: number) => string) {
    this.pid = entry.pid;
    this.#kernel = kernel;
    this.#entry = entry;
    this.#nameUser = nameUser;
  }

  /** The entry as it is now. Throws ESRCH if the process has gone, whether or not the pid has a new holder. */
  #entryNow(): Entry {
    const now = this.#kernel.find(this.pid);
    if (now?.birth !== this.#entry.birth) throw new ProcessError("ESRCH", "sysctl", this.pid);
    return now;
  }

  /** Undefined for a process that is still in the table but has begun to exit: calls by pid then give ESRCH. */
  #ask<T>(call: () => T): T | undefined {
    this.#hasAskedByPid = true;
    const result = unlessGone(call);
    if (result === undefined) this.#entryNow();
    return result;
  }

  #taskInfo(): Task {
    return this.#task ??= this.#ask((): Task => {
      const view = this.#kernel.info(this.pid, C.PROC_PIDTASKINFO, proc_taskinfo);
      const { fields } = proc_taskinfo;
      return {
        vms: fields.pti_virtual_size.get(view),
        rss: fields.pti_resident_size.get(view),
        ticks: fields.pti_total_user.get(view) + fields.pti_total_system.get(view),
        threads: fields.pti_threadnum.get(view),
        isRunning: fields.pti_numrunning.get(view) > 0,
      };
    }) ?? FINISHED_TASK;
  }

  #rusage(): Rusage | undefined {
    return this.#knownRusage ??= this.#ask(() => {
      const rusage = tryRusage(this.#kernel, this.pid);
      if (rusage === undefined) throw this.#kernel.unix.error("proc_pid_rusage", this.pid);
      return rusage;
    });
  }

  /** The kernel answers EINVAL alike for gone, denied, finished and not yet started, so the table must tell which. */
  #arguments(): ProcessArguments {
    if (hasNoProgram(this.#entry)) return NO_ARGUMENTS;
    this.#hasAskedByPid = true;
    for (let attempt = 1;; attempt++) {
      try {
        return parseProcessArguments(this.#kernel.processArguments(this.pid));
      } catch (error) {
        if (!hasCode(error, "EINVAL") && !hasCode(error, "EIO")) throw error;
        const now = this.#entryNow();
        if (hasNoProgram(now)) return NO_ARGUMENTS;
        if (![ROOT, now.uid].includes(this.#kernel.c.geteuid())) throw new ProcessError("EACCES", "sysctl", this.pid);
        if (attempt < ARGUMENT_ATTEMPTS) continue;
        if (error.code === "EINVAL") return NO_ARGUMENTS;
        throw new ProcessError("EACCES", "sysctl", this.pid, "the memory that holds its arguments cannot be read");
      }
    }
  }

  /** The kernel names no deleted file, but the path given to exec does, unless it was relative, or a link. */
  #deletedExe(): Uint8Array | null {
    const given = decode(this.#arguments().path);
    if (!given.startsWith("/") || this.#kernel.hasFile(given)) return null;
    return encode(unixNaming(this.#kernel.unix).canonical(given));
  }

  exe(): Uint8Array | null {
    if (hasNoProgram(this.#entry)) return null;
    try {
      return this.#ask(() => this.#kernel.path(this.pid)) ?? null;
    } catch (error) {
      if (!NO_SUCH_PATH.some((code) => hasCode(error, code))) throw error;
      return this.#deletedExe();
    }
  }

  cwd(): Uint8Array | null {
    if (hasNoProgram(this.#entry)) return null;
    try {
      const view = this.#ask(() => this.#kernel.info(this.pid, C.PROC_PIDVNODEPATHINFO, proc_vnodepathinfo));
      const path = view === undefined ? NOTHING : proc_vnodepathinfo.fields["pvi_cdir.vip_path"].get(view);
      return path.length === 0 ? null : path;
    } catch (error) {
      // Its volume was unmounted by force.
      if (hasCode(error, "ENOENT")) return null;
      throw error;
    }
  }

  cmdline(): Uint8Array {
    return this.#arguments().cmdline;
  }

  environ(): Uint8Array {
    const { environ } = this.#arguments();
    if (environ !== null) return environ;
    throw new ProcessError("EACCES", "sysctl", this.pid, "macOS hides the environment of a protected program");
  }

  /** Only the task knows whether a thread is running, so this is denied for another user's live process. */
  state(): ProcessState {
    const state = tableState(this.#entry);
    if (state !== "running") return state;
    const task = this.#taskInfo();
    if (task === FINISHED_TASK) return tableState(this.#entryNow());
    return task.isRunning ? "running" : "sleeping";
  }

  sid(): number | null {
    // getsid would take 0 for the caller.
    if (this.pid === 0) return 0;
    return this.#ask(() => {
      const sid = this.#kernel.c.getsid(this.pid);
      if (sid < 0) throw this.#kernel.unix.error("getsid", this.pid);
      return sid;
    }) ?? null;
  }

  name(): string {
    return completeName(this.#entry.comm, C.MAXCOMLEN, this);
  }

  ppid(): number {
    return this.#entry.ppid;
  }

  kernel(): boolean {
    return (this.#entry.flags & C.P_SYSTEM) !== 0;
  }

  uid(): number {
    return this.#entry.uid;
  }

  ruid(): number {
    return this.#entry.ruid;
  }

  gid(): number {
    return this.#entry.gid;
  }

  user(): string {
    return this.#nameUser(this.#entry.uid);
  }

  pgid(): number {
    return this.#entry.pgid;
  }

  tty(): string | null {
    return this.#entry.ttyDevice === C.NODEV ? null : this.#kernel.terminalPath(this.#entry.ttyDevice);
  }

  threads(): number {
    return this.#taskInfo().threads;
  }

  startTime(): number {
    return Math.floor(this.#entry.birth / 1000);
  }

  cpuTime(): number | null {
    const { ticks } = this.#taskInfo();
    return ticks === null ? null : this.#kernel.millisecondsOf(ticks);
  }

  rss(): number {
    return this.#taskInfo().rss;
  }

  vms(): number {
    return this.#taskInfo().vms;
  }

  footprint(): number {
    return this.#entry.status === C.SZOMB ? 0 : this.#rusage()?.footprint ?? 0;
  }

  readBytes(): number | null {
    return this.#rusage()?.readBytes ?? null;
  }

  writeBytes(): number | null {
    return this.#rusage()?.writeBytes ?? null;
  }

  nice(): number {
    return this.#entry.nice;
  }

  cpuTimes(): CpuTimes | null {
    const rusage = this.#rusage();
    if (rusage === undefined) return null;
    return { own: this.#kernel.millisecondsOf(rusage.ticks), children: this.#kernel.millisecondsOf(rusage.childTicks) };
  }

  /** Usage is denied for every other user's process, so a denial is ignored here instead of thrown. */
  activity(): Activity {
    const { birth, status, ppid, uid, comm } = this.#entry;
    return [birth, status, ppid, uid, decode(comm), tryRusage(this.#kernel, this.pid)?.ticks].join();
  }

  script(): string | null {
    return scriptOf(this.#kernel.unix, this);
  }

  handles(signal: number): boolean {
    return isInMask(this.#entry.handled, signal);
  }

  ignores(signal: number): boolean {
    return isInMask(this.#entry.ignored, signal);
  }

  birth(): number {
    return this.#entry.birth;
  }

  confirm(): void {
    if (!this.#hasAskedByPid || this.#kernel.birthOf(this.pid) === this.#entry.birth) return;
    throw new ProcessError("ESRCH", "sysctl", this.pid);
  }

  close(): void {}
}
