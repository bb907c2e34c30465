/**
 * What a system must provide. The portable layer checks arguments before it calls a platform, and a platform reports
 * every failure as a ProcessError: ESRCH for gone, EACCES for denied, ENOTSUP for what the system cannot do.
 */

import type { Cancel } from "../ffi/types.ts";
import type { Enclosure } from "./enclosure.ts";
import type { HeldProcess } from "./holding.ts";
import type { NoticeFeed } from "./notices.ts";
import type { NativeChild, SpawnRequest } from "./spawning.ts";
import type { HiddenCause, SocketHint } from "./serving.ts";
import type { Field, OpenFile, ProcessFields, ProcessState, SocketInfo } from "./types.ts";

export type SystemName = "linux" | "darwin" | "windows" | "freebsd" | "netbsd" | "openbsd" | "dragonfly" | "sunos";

/** The fields that a reader will be asked for: a hint for choosing the cheapest source. Any other must still work. */
export type Wanted = ReadonlySet<Field>;

type Methods<Fields extends Field> = { [F in Fields]: () => ProcessFields[F] };

/** Fields that some systems lack. */
type RareField = "footprint" | "readBytes" | "writeBytes" | "nice" | "cgroup" | "container";

/** A method for each field, but for those that `Reader` gives as bytes. */
type FieldMethods =
  & Methods<Exclude<Field, "pid" | "exe" | "cwd" | "cmdline" | "environ" | RareField>>
  & Partial<Methods<RareField>>;

/** In milliseconds. */
export interface CpuTimes {
  readonly own: number;
  /** The time of the children that it has reaped, including what they had reaped. */
  readonly children: number;
}

/**
 * A short-lived reader of one process. Each method reads a field of the same name, on demand.
 *
 * Bytes are UTF-8 on Windows and exact elsewhere. They are borrowed: the next call on the platform may overwrite them.
 */
export interface Reader extends FieldMethods {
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
  /** The user with its domain, as in `DOMAIN\name`. Absent where there are no domains. */
  qualifiedUser?(): string | null;
  /** The script that it was started as through a `#!` line. Absent where `name` already tells. */
  script?(): string | null;
  /** Whether it catches or ignores a signal. Absent where the system does not say. */
  handles?(signal: number): boolean;
  ignores?(signal: number): boolean;
  /** Absent where the system keeps no count for children. Null where it does not say, as of some zombies. */
  cpuTimes?(): CpuTimes | null;
  /**
   * Identifies the loaded program, so it changes at each exec and only then. Empty in the middle of an exec or an exit.
   * Null or absent where only a change of name shows an exec.
   */
  image?(): string | null;
  /** As `Survey.activityOf`. Absent where `cpuTime` and `state` are as cheap and as precise. */
  activity?(): Activity;
  /**
   * The start time in the system's own units, for detecting pid reuse. Where possible, clock changes do not affect it.
   */
  birth(): number;
  /** Throws ESRCH if the pid may have been reused between two reads. Called after the last field of a row. */
  confirm(): void;
  close(): void;
}

/** The processes at one moment. */
export interface Table {
  /** Ascending, with no duplicate. */
  readonly pids: readonly number[];
  /** A reader of one of `pids`. It, or a later read, throws ESRCH if the process has gone since. */
  read(pid: number, wanted?: Wanted): Reader;
  /** `pids`, newest first, as far as the system can tell without reading them. Absent where `birth` is as cheap. */
  youngestFirst?(): number[];
  /** Closes the table's descriptors or handles. It stays usable, since `scan` releases it before each pause. */
  release(): void;
}

/** A value that changes when a process runs or exits, or its pid is reused. */
export type Activity = number | string;

/** A table that can tell cheaply which processes have been idle since an earlier survey. */
export interface Survey extends Table {
  /** Undefined if the process must be read to know. */
  activityOf(pid: number): Activity | undefined;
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

/** How the system writes and compares paths and names. */
export interface Naming {
  /** The separator in canonical paths. */
  readonly separator: "/" | "\\";
  /** Maps equal names (of files, variables or users) to one spelling: on Windows, one case and one slash. */
  fold(text: string): string;
  /** A path from the user, in the form that `exe` and `cwd` give. It need not exist. Throws if it is ambiguous. */
  canonical(path: string): string;
  /** Suffixes that people leave out of a program's name, such as `.exe`, as `fold` gives them. */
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
  /** True where no parent or terminal learns that a process was suspended. */
  readonly suspendsUnnoticed?: boolean;

  table(wanted: Wanted): Table;
  /** As `table`, but it yields now and then, where listing the pids takes long. It must be run to its end. */
  tableInSteps?(wanted: Wanted): Generator<void, Table>;
  /** True for a zombie, false for a thread id. */
  exists(pid: number): boolean;
  /** It, or a later read, throws ESRCH if there is no such process. */
  read(pid: number, wanted: Wanted): Reader;
  /** Throws ESRCH if there is no such process. EACCES comes only later, from the method that is denied. */
  hold(pid: number): HeldProcess;
  spawn(request: SpawnRequest): NativeChild;
  /** The command line that gives a program exactly these arguments. */
  commandLine(args: readonly string[]): string;
  /** Reads what this process's stdin holds now, without waiting. Returns the number of bytes. */
  readOwnInput(into: Uint8Array): number;
  /** This process's environment from the C library, for when the runtime withholds it. */
  ownEnvironment?(): string[] | undefined;
  /** The descriptors that seem inherited, not being close-on-exec, and those of `also` that are open. */
  inheritedDescriptors?(also: readonly number[]): number[];
  /** Sets aside enough descriptors to read the table after EMFILE. Returns the function that frees them. */
  reserveDescriptors?(): Cancel;
  /**
   * Ends this process at once. The runtime's exit would truncate a code above 255, or reset a child's terminal
   * settings.
   */
  exitWith?(code: number): void;

  /**
   * Makes an enclosure, or gives undefined where this user may make none. With `endsWithOwner`, a system that can will
   * kill the members when this process ends, however it does.
   */
  enclose?(name: string, endsWithOwner: boolean): Enclosure | undefined;
  /** The order in which a row's fields cost least to read. Absent where any will do. */
  readingOrder?(fields: readonly Field[]): Field[];
  /**
   * For a system without a catchable SIGTERM: asks `targets` to exit by other means, and returns the pids that could be
   * asked. `all` are the processes that may get the request as a side effect.
   */
  askToEnd?(targets: readonly HeldProcess[], all: readonly HeldProcess[]): Set<number>;
  /** Ends this process by a signal, whatever handler the runtime has for it. Absent where there are no signals. */
  raiseUnhandled?(signal: number): void;
  /** Absent where it is unsupported. The filter is a hint that saves work; the caller applies it again. */
  sockets?(filter: SocketHint): SocketInfo[];
  /**
   * Returns a test of whether a process has a matching socket, or undefined if no socket matches. Only for a system
   * where `sockets` must search every process for the owners.
   */
  socketOwnerTest?(filter: SocketHint): ((pid: number) => boolean) | undefined;
  /** Why a socket's owner might be hidden from this process. Absent where owners always show. */
  whatHidesOwners?(): HiddenCause[];
  /** True where a socket whose owner is hidden can be left out altogether. */
  readonly hidesSockets?: boolean;
  /** In any order. Absent where it is unsupported, as `holderTest` is. */
  files?(pid: number): OpenFile[];
  /** A name that both ends of an unnamed pipe share. Undefined for any other descriptor, or one that is hidden. */
  pipeAt?(pid: number, fd: number): string | undefined;
  /** Returns a test, good for one search, of whether a process uses the file at `path` or anything below it. */
  holderTest?(path: string): (pid: number) => boolean;
  /** A fast path, where reading one process's state would read the whole table. */
  isAlive?(pid: number): boolean;
  /** The direct children, without reading the table. May have duplicates. Undefined if the table must be read. */
  children?(pid: number): number[] | undefined;
  /** A fast path for `monitor`, cheaper than reading the table for each sample. */
  sampler?(): Sampler;
  /** A fast path for `watch`: a function to call at each poll, which may reuse the previous poll's work. */
  surveyor?(): () => Survey;
  /** Subscribes to fork, exec and exit events. Undefined if this process cannot get them. */
  notices?(): NoticeFeed | undefined;
  /** The threads of a process that have not finished, for the kvm entry. */
  threads?(pid: number): Thread[];
}
