/**
 * What a system must provide. The portable layer checks arguments before it calls a platform, and a platform reports
 * every failure as a ProcessError: ESRCH for gone, EACCES for denied, ENOTSUP for what the system cannot do.
 */

import type { Cancel } from "../ffi/types.ts";
import type { Field, ProcessState, SocketFilter, SocketInfo } from "./types.ts";

export type SystemName = "linux" | "darwin" | "windows" | "freebsd" | "netbsd" | "openbsd" | "dragonfly" | "sunos";

/** The fields that a reader will be asked for: a hint for choosing the cheapest source. Any other must still work. */
export type Wanted = ReadonlySet<Field>;

/**
 * One look at one process. Each method reads a field of the same name, on demand.
 *
 * Bytes are UTF-8 on Windows and exact elsewhere. They are borrowed: the next call on the platform may overwrite them.
 */
export interface Reader {
  readonly pid: number;
  ppid(): number;
  name(): string;
  exe(): Uint8Array | null;
  cwd(): Uint8Array | null;
  /** A block of NUL-terminated arguments; empty for a zombie or a kernel thread. */
  cmdline(): Uint8Array;
  /** A block of NUL-terminated entries; empty for a zombie or a kernel thread. */
  environ(): Uint8Array;
  state(): ProcessState;
  kernel(): boolean;
  uid(): number | null;
  ruid(): number | null;
  gid(): number | null;
  user(): string | null;
  pgid(): number | null;
  sid(): number | null;
  tty(): string | null;
  threads(): number | null;
  startTime(): number | null;
  cpuTime(): number | null;
  rss(): number | null;
  vms(): number | null;
  /** The start time in the system's own terms. It tells two holders of a pid apart, and ignores clock steps if it can. */
  birth(): number;
  /** Throws ESRCH unless all that was read came from one process. Called after the last field of a row. */
  confirm(): void;
  close(): void;
}

/** The processes at one moment. */
export interface Table {
  /** Ascending, with no duplicate. */
  readonly pids: readonly number[];
  /** A reader of one of `pids`. It, or a later read, throws ESRCH if the process has gone since. */
  read(pid: number): Reader;
  /** Frees what the table holds in the system. It stays usable, since `scan` releases it before each pause. */
  release(): void;
}

/** `stopped` includes finished. `blocked` is in a wait that a stop request cannot interrupt. */
export type StopProgress = "stopped" | "blocked" | "running";

/** One process, never its successor. The calls that act throw ESRCH once it has gone. */
export interface HeldProcess {
  readonly pid: number;
  /** Whether the pid still names this process, if only as a zombie. */
  exists(): boolean;
  isAlive(): boolean;
  signal(signal: number): void;
  /** Asks it to stop. Any number of requests are undone by one `resume`. */
  suspend(): void;
  resume(): void;
  /** How far the least stopped thread has come. */
  stopProgress(): StopProgress;
  /** Calls back once, in a later turn, when it has finished. One watch at a time; cancel it before `close`. */
  watchExit(onExit: () => void): Cancel;
  close(): void;
}

export interface SpawnRequest {
  readonly command: string;
  readonly cwd: string | undefined;
  /** `NAME=value` entries: the child's whole environment. */
  readonly environment: readonly string[];
}

/** A child with a pipe to its stdin, and one from its stdout and stderr. Only `block` and `reap(true)` wait. */
export interface NativeChild {
  readonly pid: number;
  /** Whether `pid` is a shell that runs the command's programs as its own children. */
  readonly isShell: boolean;
  /** The number of bytes read: 0 if there are none now, or ever again. */
  read(into: Uint8Array): number;
  /** The number of bytes written: 0 if the pipe is full. Throws EPIPE if nothing reads it. */
  write(bytes: Uint8Array): number;
  closeInput(): void;
  /** Whether something may still write to the output pipe. */
  readonly isOutputOpen: boolean;
  /** The exit code if it has finished (128 plus the number of a fatal signal), else null. Leaves no zombie. */
  reap(wait: boolean): number | null;
  /** Sleeps until there may be output, an exit or (if `writing`) room for input. It may return early. */
  block(writing: boolean): void;
  /** As `block`, but calls back once, in a later turn. One watch at a time; cancel it before any other call. */
  watch(writing: boolean, onChange: () => void): Cancel;
  /** Frees the pipes and handles. Called once, after the child has been reaped. */
  close(): void;
}

export interface Usage {
  readonly pid: number;
  /** As `Reader.birth`. */
  readonly birth: number;
  readonly cpuTime: number | null;
  readonly rss: number | null;
}

export interface Thread {
  readonly tid: number;
  readonly state: ProcessState;
  readonly cpuTime: number;
}

/** Reads usage repeatedly, and may keep descriptors open in between. */
export interface Sampler {
  /** Of these processes, or of all. Those that have gone are left out. */
  sample(pids: readonly number[] | undefined): Usage[];
  close(): void;
}

export interface SocketHint extends SocketFilter {
  /** Of TCP, only the listeners are needed. */
  readonly listenersOnly?: boolean;
}

/** How the system spells paths and names. */
export interface Naming {
  /** The separator in canonical paths. */
  readonly separator: "/" | "\\";
  /** Maps equal names (of files, variables or users) to one spelling: on Windows, one case and one slash. */
  fold(text: string): string;
  /** A path as someone typed it, in the form in which `exe` and `cwd` give it. It need not exist. */
  canonical(path: string): string;
  /** Endings of a program's name that people leave out, folded. */
  readonly programSuffixes: readonly string[];
}

export interface Platform {
  readonly system: SystemName;
  readonly maxPid: number;
  /** Signal numbers by name, such as `SIGTERM`. */
  readonly signals: Readonly<Record<string, number>>;
  /** Errno numbers by name, for every `code` that the platform reports. */
  readonly errnos: Readonly<Record<string, number>>;
  readonly naming: Naming;

  table(wanted: Wanted): Table;
  /** True for a zombie, false for a thread id. */
  exists(pid: number): boolean;
  /** It, or a later read, throws ESRCH if there is no such process. */
  read(pid: number, wanted: Wanted): Reader;
  /** Throws ESRCH if there is no such process. Being denied is reported by the call that is denied. */
  hold(pid: number): HeldProcess;
  spawn(request: SpawnRequest): NativeChild;
  /** The command line that gives a program exactly these arguments. */
  commandLine(args: readonly string[]): string;
  /** Reads what this process's stdin holds now, without waiting. Returns the number of bytes. */
  readOwnInput(into: Uint8Array): number;

  /** Absent where it is unsupported. The filter is a hint that saves work; the caller applies it again. */
  sockets?(filter: SocketHint): SocketInfo[];
  /** A shortcut past the process's state, where that costs the whole table. */
  isAlive?(pid: number): boolean;
  /** A shortcut past the table: the direct children, perhaps some twice, or undefined if the table must be read after all. */
  children?(pid: number): number[] | undefined;
  /** A shortcut past the table for `monitor`. */
  sampler?(): Sampler;
  /** The threads of a process that have not finished, for the kvm entry. */
  threads?(pid: number): Thread[];
}
