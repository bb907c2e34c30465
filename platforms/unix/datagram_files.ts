import { allocate } from "../../ffi/memory.ts";
import { cString } from "../../ffi/strings.ts";
import { bindAll, type Functions } from "../../ffi/symbols.ts";
import type { ProcessError } from "../error.ts";
import { DATAGRAM, type DatagramAbi } from "./datagram_abi.ts";
import type { Unix } from "./libc.ts";

const SYMBOLS = {
  lstat: { parameters: [/* path */ "buffer", /* buf */ "buffer"], result: "i32" },
  // glibc had no `lstat` symbol before 2.33.
  newfstatat: {
    symbol: "syscall",
    parameters: [/* number */ "i64", /* dirfd */ "i32", /* path */ "buffer", /* statbuf */ "buffer", /* flags */ "i32"],
    result: "i32",
  },
  chmod: { parameters: [/* path */ "buffer", /* mode */ "u32"], result: "i32" },
  fchmod: { parameters: [/* fd */ "i32", /* mode */ "u32"], result: "i32" },
  umask: { parameters: [/* mask */ "u32"], result: "u32" },
  mkdir: { parameters: [/* path */ "buffer", /* mode */ "u32"], result: "i32" },
  rename: { parameters: [/* from */ "buffer", /* to */ "buffer"], result: "i32" },
  unlink: { parameters: [/* path */ "buffer"], result: "i32" },
  geteuid: { parameters: [], result: "u32" },
} as const;

const PERMISSIONS = 0o777;
const OWNER_ONLY = 0o600;

export interface FileStatus {
  readonly kind: "socket" | "directory" | "other";
  readonly inode: bigint;
  readonly owner: number;
  readonly mode: number;
}

/** The file system calls that a socket's name needs. They go through libc so that Deno needs no further permission. */
export class SocketFiles {
  readonly #unix: Unix;
  readonly #abi: DatagramAbi;
  readonly #c: Functions<typeof SYMBOLS>;

  constructor(unix: Unix, abi: DatagramAbi) {
    this.#unix = unix;
    this.#abi = abi;
    this.#c = bindAll(unix.library, SYMBOLS, { ...unix.abi.renames, ...abi.renames });
  }

  get user(): number {
    return this.#c.geteuid();
  }

  #error(syscall: string, path: string): ProcessError {
    return this.#unix.error(syscall, null, this.#unix.errno(), `cannot use ${path}`);
  }

  /** Of the path itself, never of what a link points to. Undefined if there is nothing. */
  status(path: string): FileStatus | undefined {
    const { stat: { size, fields }, linux } = this.#abi;
    const { bytes, view } = allocate(size);
    const result = linux === undefined
      ? this.#c.lstat(cString(path), bytes)
      : this.#c.newfstatat(linux.newfstatat, linux.AT_FDCWD, cString(path), bytes, linux.AT_SYMLINK_NOFOLLOW);
    if (result !== 0) {
      if (this.#unix.errno() === this.#unix.abi.errnos.ENOENT) return undefined;
      throw this.#error("lstat", path);
    }
    const mode = fields.st_mode.get(view);
    const format = mode & DATAGRAM.S_IFMT;
    return {
      kind: format === DATAGRAM.S_IFSOCK ? "socket" : format === DATAGRAM.S_IFDIR ? "directory" : "other",
      inode: fields.st_ino.get(view),
      owner: fields.st_uid.get(view),
      mode: mode & PERMISSIONS,
    };
  }

  /** Runs `bind` so that only the owner can ever have had access to the file that it creates. */
  privately(fd: number, bind: () => void): void {
    if (this.#abi.linux !== undefined && this.#c.fchmod(fd, OWNER_ONLY) === 0) return bind();
    // The mask is shared by all threads, so it is only ever made stricter, and only for this call.
    const previous = this.#c.umask(PERMISSIONS & ~OWNER_ONLY) & PERMISSIONS;
    try {
      bind();
    } finally {
      this.#c.umask(previous);
    }
  }

  setMode(path: string, mode: number): void {
    if (this.#c.chmod(cString(path), mode) !== 0) throw this.#error("chmod", path);
  }

  /** Does nothing if something is there already. */
  makeDirectory(path: string, mode: number): void {
    if (this.#c.mkdir(cString(path), mode) === 0) return;
    const error = this.#error("mkdir", path);
    if (this.status(path) === undefined) throw error;
  }

  rename(from: string, to: string): void {
    if (this.#c.rename(cString(from), cString(to)) !== 0) throw this.#error("rename", to);
  }

  /** Removes the socket's file, unless another file has replaced it. */
  removeIfSame(path: string, inode: bigint): void {
    const now = this.status(path);
    if (now?.kind !== "socket" || now.inode !== inode || this.#c.unlink(cString(path)) === 0) return;
    if (this.#unix.errno() !== this.#unix.abi.errnos.ENOENT) throw this.#error("unlink", path);
  }
}
