/** Asks the kernel about files in ways that never wait for a file system's server, and that open no pipe or device. */

import { ownPid } from "../../../ffi/host.ts";
import { allocate } from "../../../ffi/memory.ts";
import { decode } from "../../../ffi/strings.ts";
import { bindAll, bindOptional, type Functions } from "../../../ffi/symbols.ts";
import { ProcessError } from "../../error.ts";
import { isOfOneProcess } from "../../unreadable.ts";
import { BIONIC, LINUX, open_how, statx } from "../abi.ts";
import { deviceNumber } from "../mountinfo.ts";
import { ABSENT, NO_ROOT, type Procfs } from "../procfs.ts";
import { toByteString, toCString } from "./byte_paths.ts";

const SYMBOLS = {
  statx: {
    symbol: "syscall",
    parameters: [
      /* number */ "i64",
      /* dirfd */ "i32",
      /* path */ "buffer",
      /* flags */ "i32",
      /* mask */ "u32",
      /* statxbuf */ "buffer",
    ],
    result: "i32",
  },
  openat2: {
    symbol: "syscall",
    parameters: [/* number */ "i64", /* dirfd */ "i32", /* path */ "buffer", /* how */ "buffer", /* size */ "u64"],
    result: "i32",
  },
} as const;

/** The type of a file, which is the top four bits of its mode. */
export const FILE_TYPE = { fifo: 1, character: 2, directory: 4, block: 6, regular: 8, socket: 12 } as const;

/** What makes a file the same under any name. */
export interface Identity {
  readonly device: number;
  readonly inode: bigint;
}

export interface Status extends Identity {
  readonly type: number;
  readonly links: number;
}

export interface DescriptorInfo {
  readonly flags: number;
  /** Some sandboxes leave it out. */
  readonly mountId: number | undefined;
}

export function isSameFile(a: Identity | undefined, b: Identity | undefined): boolean {
  return a !== undefined && b !== undefined && a.inode === b.inode && a.device === b.device;
}

const PATH_CAPACITY = 4096;
const FDINFO_HEAD = 128;
const WANTED = LINUX.STATX_TYPE | LINUX.STATX_NLINK | LINUX.STATX_INO;
const FROM_CACHE = LINUX.AT_STATX_DONT_SYNC | LINUX.AT_NO_AUTOMOUNT;

const probes = new WeakMap<Procfs, Probe>();

export function probeOf(procfs: Procfs): Probe {
  return probes.get(procfs) ?? probes.set(procfs, new Probe(procfs)).get(procfs)!;
}

/** A file is named by a directory's descriptor, or NO_ROOT, and a C string. Paths come back as byte strings. */
export class Probe {
  readonly procfs: Procfs;
  readonly #c: Functions<typeof SYMBOLS>;
  readonly #status = allocate(statx.size);
  readonly #how = allocate(open_how.size);
  readonly #text = allocate(PATH_CAPACITY).bytes;
  readonly #textSize = BigInt(PATH_CAPACITY);
  readonly #openPathFlags: number;

  constructor(procfs: Procfs) {
    const { unix } = procfs.kernel;
    this.procfs = procfs;
    this.#c = bindAll(unix.library, SYMBOLS);
    this.#openPathFlags = LINUX.O_PATH | unix.abi.constants.O_CLOEXEC;
    open_how.fields.flags.set(this.#how.view, BigInt(this.#openPathFlags));
    open_how.fields.resolve.set(this.#how.view, BigInt(LINUX.RESOLVE_CACHED));
    // An Android whose C library lacks `statx` kills an app that makes the system call.
    const mayAsk = unix.abi !== BIONIC || bindOptional(unix.library, "statx", SYMBOLS.statx) !== undefined;
    if (!mayAsk || this.status(NO_ROOT, toCString("/proc")) === undefined) {
      throw new ProcessError("ENOTSUP", "statx", null, "open files need statx, which this kernel or sandbox lacks");
    }
  }

  /** Undefined if it fails. Never call it for a file on a mount with `statMayBlock`. */
  status(directory: number, name: Uint8Array, flags = 0): Status | undefined {
    const { bytes, view } = this.#status;
    const number = this.procfs.kernel.syscalls.statx;
    if (this.#c.statx(number, directory, name, flags | FROM_CACHE, WANTED, bytes) !== 0) return undefined;
    const { stx_dev_major, stx_dev_minor, stx_ino, stx_mode, stx_nlink } = statx.fields;
    return {
      device: deviceNumber(stx_dev_major.get(view), stx_dev_minor.get(view)),
      inode: stx_ino.get(view),
      type: stx_mode.get(view) >> 12,
      links: stx_nlink.get(view),
    };
  }

  /** The target of a link; undefined if it fails. */
  link(directory: number, name: Uint8Array): string | undefined {
    const length = this.procfs.kernel.c.readlinkat(directory, name, this.#text, this.#textSize);
    return length < 0 ? undefined : toByteString(this.#text.subarray(0, length));
  }

  /** An O_PATH descriptor, which does not really open the file. Negative if it fails. */
  openPath(directory: number, name: Uint8Array): number {
    return this.procfs.kernel.c.openat(directory, name, this.#openPathFlags);
  }

  /** As `openPath`, but it fails rather than ask the file system. Linux has this from 5.12. */
  openPathIfCached(directory: number, name: Uint8Array): number {
    const { mayUseRareCalls, syscalls } = this.procfs.kernel;
    return mayUseRareCalls
      ? this.#c.openat2(syscalls.openat2, directory, name, this.#how.bytes, BigInt(open_how.size))
      : -1;
  }

  close(fd: number): void {
    this.procfs.kernel.unix.libc.close(fd);
  }

  /** The failure of the call just made. It is thrown if it is the caller's own, such as EMFILE. */
  failure(syscall: string): ProcessError {
    const error = this.procfs.kernel.unix.error(syscall, null);
    if (isOfOneProcess(error)) return error;
    throw error;
  }

  /** Undefined if the descriptor has been closed. */
  info(pid: number, fd: number): DescriptorInfo | undefined {
    const file = this.procfs.open(NO_ROOT, pid, `fdinfo/${fd}`);
    if (file === ABSENT) return undefined;
    const length = this.procfs.kernel.unix.libc.read(file, this.#text, BigInt(FDINFO_HEAD));
    this.close(file);
    const text = decode(this.#text.subarray(0, Math.max(0, length)));
    const [flags, mountId] = [/^flags:\s(\d+)/m.exec(text), /^mnt_id:\s(\d+)/m.exec(text)];
    return flags === null ? undefined : { flags: parseInt(flags[1], 8), mountId: mountId ? +mountId[1] : undefined };
  }

  /** The mount that a link in /proc leads into; undefined if the kernel will not say. */
  mountIdOf(directory: number, name: Uint8Array): number | undefined {
    const fd = this.openPath(directory, name);
    if (fd < 0) return void this.failure("open");
    try {
      return this.info(ownPid(), fd)?.mountId;
    } finally {
      this.close(fd);
    }
  }

  /** The whole of a file that the kernel makes line by line; "" if the process has none. */
  lines(pid: number, file: string): string {
    const length = this.procfs.readLines(NO_ROOT, pid, file);
    return length === ABSENT ? "" : toByteString(this.procfs.scratch.subarray(0, length));
  }

  /** The target of one of a process's links; undefined if it has none. */
  linkOf(pid: number, file: string): string | undefined {
    const length = this.procfs.readLink(NO_ROOT, pid, file);
    return length === ABSENT ? undefined : toByteString(this.procfs.scratch.subarray(0, length));
  }
}
