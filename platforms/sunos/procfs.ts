import { allocate } from "../../ffi/memory.ts";
import { cString, decode, untilNul } from "../../ffi/strings.ts";
import { bindAll, bindOptional, type Functions } from "../../ffi/symbols.ts";
import type { Cancel, NativeFunction } from "../../ffi/types.ts";
import { ProcessError } from "../error.ts";
import { POSIX } from "../unix/abi.ts";
import type { Unix } from "../unix/libc.ts";
import { pollerOf } from "../unix/poller.ts";
import { C, PAGE_SIZE } from "./abi.ts";
import { AddressSpace } from "./address_space.ts";
import { parsePids, parsePsinfo, type Psinfo } from "./parse.ts";

const SYMBOLS = {
  getdents: { parameters: [/* fildes */ "i32", /* buf */ "buffer", /* nbyte */ "u64"], result: "i32" },
  readlink: { parameters: [/* path */ "buffer", /* buf */ "buffer", /* bufsiz */ "u64"], result: "i32" },
} as const;

/** What `ps` names terminals with. It is not a public function, so it may be missing. */
const TTYNAME_DEV = {
  parameters: [/* rdev */ "i64", /* buffer */ "buffer", /* buflen */ "u64"],
  result: "u64",
} as const;

const SCRATCH_SIZE = 32 * 1024;

/** The process file system. Bytes that it returns are borrowed until the next call. */
export class Procfs {
  readonly unix: Unix;
  readonly #c: Functions<typeof SYMBOLS>;
  readonly #scratch = allocate(SCRATCH_SIZE).bytes;
  readonly #terminals = new Map<number, string>();
  #nameTerminal: NativeFunction<typeof TTYNAME_DEV> | undefined;

  constructor(unix: Unix) {
    this.unix = unix;
    this.#c = bindAll(unix.library, SYMBOLS, unix.abi.renames);
  }

  /** Without /proc every process would seem to have gone. */
  #requireMounted(): void {
    if (this.unix.libc.access(cString("/proc/self"), POSIX.X_OK) === 0) return;
    throw new ProcessError("ENOENT", "open", null, "/proc is not mounted, so no process can be seen");
  }

  /** The error of the call just made. A file that is missing means that the process has gone, or is a zombie. */
  #error(syscall: string, pid: number | null): ProcessError {
    const error = this.unix.error(syscall, pid);
    // The process ran a set-id program after the file was opened.
    if (error.code === "EAGAIN") return new ProcessError("EACCES", syscall, pid);
    // A link answers EIO while the process exits.
    if (error.code !== "ENOENT" && !(error.code === "EIO" && syscall === "readlink")) return error;
    this.#requireMounted();
    return new ProcessError("ESRCH", syscall, pid);
  }

  /** Calls on /proc wait for whoever else has the process locked, and a signal ends the wait. */
  #call(syscall: string, pid: number | null, call: () => number): number {
    for (;;) {
      const result = call();
      if (result >= 0) return result;
      if (this.unix.errno() !== this.unix.abi.errnos.EINTR) throw this.#error(syscall, pid);
    }
  }

  #open(path: string, pid: number | null): number {
    const name = cString(path);
    return this.#call("open", pid, () => this.unix.libc.open(name, POSIX.O_RDONLY | this.unix.abi.constants.O_CLOEXEC));
  }

  #withOpen<T>(path: string, pid: number | null, use: (fd: number) => T): T {
    const fd = this.#open(path, pid);
    try {
      return use(fd);
    } finally {
      this.unix.libc.close(fd);
    }
  }

  #read(fd: number, into: Uint8Array, offset: bigint, pid: number): Uint8Array {
    return into.subarray(
      0,
      this.#call("pread", pid, () => this.unix.libc.pread(fd, into, BigInt(into.length), offset)),
    );
  }

  pids(): number[] {
    const pids = new Set<number>();
    this.#withOpen("/proc", null, (fd) => {
      const next = (): number =>
        this.#call("getdents", null, () => this.#c.getdents(fd, this.#scratch, BigInt(SCRATCH_SIZE)));
      for (let length = next(); length > 0; length = next()) {
        for (const pid of parsePids(this.#scratch.subarray(0, length))) pids.add(pid);
      }
    });
    if (pids.size === 0) this.#requireMounted();
    return [...pids].sort((left, right) => left - right);
  }

  file(pid: number, name: "psinfo" | "auxv"): Uint8Array {
    return this.#withOpen(`/proc/${pid}/${name}`, pid, (fd) => this.#read(fd, this.#scratch, 0n, pid));
  }

  psinfo(pid: number): Psinfo {
    return parsePsinfo(this.file(pid, "psinfo"), pid);
  }

  /** Throws ESRCH also if the file has no name any more. */
  path(pid: number, name: "a.out" | "cwd"): Uint8Array {
    const link = cString(`/proc/${pid}/path/${name}`);
    return this.#scratch.subarray(
      0,
      this.#call("readlink", pid, () => this.#c.readlink(link, this.#scratch, BigInt(C.PATH_MAX))),
    );
  }

  withAddressSpace<T>(pid: number, pointerSize: 4 | 8, use: (space: AddressSpace) => T): T {
    return this.#withOpen(`/proc/${pid}/as`, pid, (fd) => {
      // A 64-bit stack lies in the upper half of memory, which this file takes as negative offsets.
      const readPage = (address: bigint): Uint8Array =>
        this.#read(fd, new Uint8Array(PAGE_SIZE), BigInt.asIntN(64, address), pid);
      return use(new AddressSpace(pid, pointerSize, readPage));
    });
  }

  /** Remembered, because the C library searches /dev for each name. */
  terminalPath(device: number, pid: number): string | null {
    const name = this.#nameTerminal ??= bindOptional(this.unix.library, "_ttyname_dev", TTYNAME_DEV);
    if (name === undefined) throw new ProcessError("ENOTSUP", "_ttyname_dev", pid);
    if (!this.#terminals.has(device) && name(BigInt(device), this.#scratch, BigInt(C.PATH_MAX)) !== 0n) {
      this.#terminals.set(device, decode(untilNul(this.#scratch)));
    }
    return this.#terminals.get(device) ?? null;
  }

  /** As `Lifecycle.watchExit`. The file always polls as readable, but as writable only at an exit or a traced stop. */
  watchExit(pid: number, onExit: () => void): Cancel | undefined {
    const { libc, abi } = this.unix;
    const fd = libc.open(cString(`/proc/${pid}/psinfo`), POSIX.O_RDONLY | abi.constants.O_CLOEXEC);
    if (fd < 0) return undefined;
    let stopWatching: Cancel | undefined = pollerOf(this.unix).whenReady(fd, "write", () => {
      cancel();
      onExit();
    });
    function cancel(): void {
      if (stopWatching === undefined) return;
      stopWatching();
      stopWatching = undefined;
      libc.close(fd);
    }
    return cancel;
  }
}
