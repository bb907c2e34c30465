import { cString, decode, encode } from "../../ffi/strings.ts";
import { viewOf } from "../../ffi/struct.ts";
import { bindAll, type Functions } from "../../ffi/symbols.ts";
import { bestEffort } from "../error.ts";
import { POSIX } from "../unix/abi.ts";
import { dirent64, LINUX } from "./abi.ts";
import { NO_ROOT, type Procfs } from "./procfs.ts";

const SYMBOLS = {
  mkdir: { parameters: [/* path */ "buffer", /* mode */ "u32"], result: "i32" },
  rmdir: { parameters: [/* path */ "buffer"], result: "i32" },
  flock: { parameters: [/* fd */ "i32", /* operation */ "i32"], result: "i32" },
} as const;

const FOLDER_MODE = 0o755;
const CHUNK_SIZE = 16 * 1024;

/** The files of cgroups, through the C library. */
export class CgroupFiles {
  readonly procfs: Procfs;
  readonly #c: Functions<typeof SYMBOLS>;

  constructor(procfs: Procfs) {
    this.procfs = procfs;
    this.#c = bindAll(procfs.kernel.unix.library, SYMBOLS);
  }

  /** Negative if it fails. */
  open(path: string, mode: number = POSIX.O_RDONLY): number {
    const { libc, abi } = this.procfs.kernel.unix;
    return libc.open(cString(path), mode | abi.constants.O_CLOEXEC);
  }

  /** Gives `use` each chunk that `read` fills. A cgroup that has been removed has none. */
  #chunks(path: string, read: (fd: number, into: Uint8Array) => number, use: (chunk: Uint8Array) => void): void {
    const { unix } = this.procfs.kernel;
    const fd = this.open(path);
    if (fd < 0) {
      const error = unix.error("open", null, unix.errno(), `cannot read ${path}`);
      if (["ENOENT", "ENODEV", "EACCES"].includes(error.code)) return;
      throw error;
    }
    const buffer = new Uint8Array(CHUNK_SIZE);
    try {
      for (let length; (length = read(fd, buffer)) > 0;) use(buffer.subarray(0, length));
    } finally {
      unix.libc.close(fd);
    }
  }

  read(path: string): string {
    const { libc } = this.procfs.kernel.unix;
    let text = "";
    this.#chunks(path, (fd, into) => libc.read(fd, into, BigInt(into.length)), (chunk) => text += decode(chunk));
    return text;
  }

  write(path: string, text: string): boolean {
    const { libc } = this.procfs.kernel.unix;
    const fd = this.open(path, LINUX.O_WRONLY);
    if (fd < 0) return false;
    const isWritten = libc.write(fd, encode(text), BigInt(text.length)) > 0;
    libc.close(fd);
    return isWritten;
  }

  mayWrite(path: string): boolean {
    return this.procfs.kernel.unix.libc.access(cString(path), LINUX.W_OK) === 0;
  }

  makeFolder(path: string): void {
    this.#c.mkdir(cString(path), FOLDER_MODE);
  }

  subfolders(folder: string): string[] {
    const { c, syscalls } = this.procfs.kernel;
    const { d_reclen, d_type, d_name } = dirent64.fields;
    const names: string[] = [];
    this.#chunks(folder, (fd, into) => c.getdents64(syscalls.getdents64, fd, into, into.length), (chunk) => {
      for (let at = 0; at < chunk.length; at += d_reclen.get(viewOf(chunk), at)) {
        const start = at + d_name.offset;
        if (chunk[at + d_type.offset] === LINUX.DT_DIR) {
          names.push(decode(chunk.subarray(start, chunk.indexOf(0, start))));
        }
      }
    });
    return names.filter((name) => name !== "." && name !== "..").map((name) => `${folder}/${name}`);
  }

  /** A folder and all below it, deepest first. */
  tree(folder: string): string[] {
    return [...this.subfolders(folder).flatMap((each) => this.tree(each)), folder];
  }

  /** The kernel refuses to remove one that has a process in it. */
  removeTree(folder: string): void {
    for (const each of this.tree(folder)) this.#c.rmdir(cString(each));
  }

  /** A descriptor that marks the cgroup as in use for as long as it is open; undefined if it is already locked. */
  lock(folder: string): number | undefined {
    const fd = this.open(folder);
    if (fd < 0) return undefined;
    if (this.#c.flock(fd, LINUX.LOCK_EX | LINUX.LOCK_NB) === 0) return fd;
    this.procfs.close(fd);
    return undefined;
  }

  /** A file of a process's in /proc, or "" if it cannot be read. */
  ofProcess(pid: number, file: string): string {
    const length = bestEffort(() => this.procfs.readLines(NO_ROOT, pid, file)) ?? 0;
    return decode(this.procfs.scratch.subarray(0, Math.max(0, length)));
  }

  cgroupOf(pid: number): string | undefined {
    return /^0::(.*)$/m.exec(this.ofProcess(pid, "cgroup"))?.[1];
  }
}
