import { ownPid } from "../../ffi/host.ts";
import { allocate } from "../../ffi/memory.ts";
import { decode } from "../../ffi/strings.ts";
import { bestEffort, type ProcessError } from "../error.ts";
import type { HeldProcess, StopProgress } from "../holding.ts";
import type { Cancel } from "../../ffi/types.ts";
import { POSIX } from "../unix/abi.ts";
import { isReady } from "../unix/pipes.ts";
import { pollerOf } from "../unix/poller.ts";
import { LINUX, pidfd_info } from "./abi.ts";
import type { Kernel } from "./kernel.ts";
import type { Credentials } from "./parse.ts";
import { ABSENT, NO_ROOT, type Procfs } from "./procfs.ts";
import { stopProgress } from "./threads.ts";

export interface Ids extends Credentials {
  readonly ppid: number;
}

/** Holding processes always leaves this many descriptors free, for reading /proc and for the caller. */
const SPARE_DESCRIPTORS = 16;

/** A line of /proc/self/mounts. The option is shown only when it is on. */
const HIDING_PROC = /^\S+ \/proc proc \S*hidepid=/m;

/** Process descriptors (Linux 5.3), and the ids that they give without /proc (6.13). Both may be missing. */
export class Pidfds {
  readonly #procfs: Procfs;
  readonly #kernel: Kernel;
  readonly #info = allocate(pidfd_info.size);
  #canOpen: boolean;
  #canGetInfo: boolean | undefined;
  #canSignal: boolean | undefined;

  constructor(procfs: Procfs, isAllowed: boolean) {
    this.#procfs = procfs;
    this.#kernel = procfs.kernel;
    this.#canOpen = isAllowed;
  }

  /** Negative if it fails. The fallback then finds out why. */
  #open(pid: number): number {
    if (!this.#canOpen) return -1;
    const { c, syscalls, unix } = this.#kernel;
    const fd = c.pidfd_open(syscalls.pidfd_open, pid, 0);
    if (fd < 0 && unix.errno() === unix.abi.errnos.ENOSYS) this.#canOpen = false;
    return fd;
  }

  /** A pidfd would tell what `hidepid` denies, and the answer would then depend on which other fields were asked for. */
  #showsEveryProcess(): boolean {
    const length = this.#procfs.readLines(NO_ROOT, ownPid(), "mounts");
    return length !== ABSENT && !HIDING_PROC.test(decode(this.#procfs.scratch.subarray(0, length)));
  }

  /** Undefined if /proc must be read instead. */
  ids(pid: number): Ids | undefined {
    this.#canGetInfo ??= this.#canOpen && bestEffort(() => this.#showsEveryProcess());
    const fd = this.#canGetInfo ? this.#open(pid) : -1;
    if (fd < 0) return undefined;
    const { c, unix } = this.#kernel;
    const { bytes, view } = this.#info;
    const { mask, ppid, ruid, euid, egid } = pidfd_info.fields;
    mask.set(view, 0);
    const failed = c.ioctl(fd, LINUX.PIDFD_GET_INFO, bytes) !== 0;
    // Some kernels give ESRCH for a live process that has no visible parent.
    if (failed && unix.errno() !== unix.abi.errnos.ESRCH) this.#canGetInfo = false;
    unix.libc.close(fd);
    return failed
      ? undefined
      : { ppid: ppid.get(view), uid: euid.get(view), ruid: ruid.get(view), gid: egid.get(view) };
  }

  #hasDescriptorsToSpare(): boolean {
    return (bestEffort(() => this.#kernel.freeAmongHighest(2 * SPARE_DESCRIPTORS)) ?? 0) >= SPARE_DESCRIPTORS;
  }

  /** A sandbox may block just this call. EBADF for descriptor -1 shows that it gets through to the kernel. */
  #signalReachesKernel(): boolean {
    const { c, syscalls, unix } = this.#kernel;
    const failed = c.pidfd_send_signal(syscalls.pidfd_send_signal, -1, 0, null, 0) !== 0;
    return failed && unix.errno() === unix.abi.errnos.EBADF;
  }

  /** Undefined if the process must be held by its start time instead. */
  hold(pid: number): HeldProcess | undefined {
    if (!this.#canOpen || !(this.#canSignal ??= this.#signalReachesKernel())) return undefined;
    if (!this.#hasDescriptorsToSpare() || !this.#kernel.reserveDescriptor()) return undefined;
    const fd = this.#open(pid);
    if (fd >= 0) return new HeldByPidfd(this.#procfs, pid, fd);
    this.#kernel.unreserveDescriptor();
    return undefined;
  }
}

class HeldByPidfd implements HeldProcess {
  readonly pid: number;
  readonly #procfs: Procfs;
  readonly #kernel: Kernel;
  readonly #fd: number;

  constructor(procfs: Procfs, pid: number, fd: number) {
    this.pid = pid;
    this.#procfs = procfs;
    this.#kernel = procfs.kernel;
    this.#fd = fd;
  }

  #send(signal: number): ProcessError | undefined {
    const { c, syscalls, unix } = this.#kernel;
    const failed = c.pidfd_send_signal(syscalls.pidfd_send_signal, this.#fd, signal, null, 0) !== 0;
    return failed ? unix.error("pidfd_send_signal", this.pid) : undefined;
  }

  exists(): boolean {
    return this.#send(0)?.code !== "ESRCH";
  }

  isAlive(): boolean {
    return !isReady(this.#kernel.unix, this.#fd, POSIX.POLLIN);
  }

  signal(signal: number): void {
    const error = this.#send(signal);
    if (error !== undefined) throw error;
  }

  suspend(): void {
    this.signal(this.#kernel.unix.abi.signals.SIGSTOP);
  }

  resume(): void {
    this.signal(this.#kernel.unix.abi.signals.SIGCONT);
  }

  stopProgress(): StopProgress {
    return this.isAlive() ? stopProgress(this.#procfs, this.pid) : "stopped";
  }

  watchExit(onExit: () => void): Cancel {
    return pollerOf(this.#kernel.unix).whenReady(this.#fd, "read", onExit);
  }

  close(): void {
    this.#kernel.closeKept(this.#fd);
  }
}
