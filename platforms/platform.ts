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
  /** That of the children that it has collected, with that of the children that they had collected. */
  readonly children: number;
}

/**
 * One look at one process. Each method reads a field of the same name, on demand.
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
   * Differs after each exec, and only then; empty while it has no program, as in the middle of an exec or an exit. Null or
   * absent where the name is all there is to go by.
   */
  image?(): string | null;
  /** As `Survey.activityOf`. Absent where `cpuTime` and `state` are as cheap and as fine. */
  activity?(): Activity;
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
  read(pid: number, wanted?: Wanted): Reader;
  /** `pids` from the latest started, as far as the system can tell at no cost. Absent where `birth` is as cheap. */
  youngestFirst?(): number[];
  /** Frees what the table holds in the system. It stays usable, since `scan` releases it before each pause. */
  release(): void;
}

/** A value that changes when a process runs, finishes, or gives its pid to another. */
export type Activity = number | string;

/** A table that tells cheaply which processes have done nothing since an earlier one. */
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

/** How the system spells paths and names. */
export interface Naming {
  /** The separator in canonical paths. */
  readonly separator: "/" | "\\";
  /** Maps equal names (of files, variables or users) to one spelling: on Windows, one case and one slash. */
  fold(text: string): string;
  /** A typed path, in the form in which `exe` and `cwd` give it. It need not exist, but one in doubt is an error. */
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
  /** True where no parent or terminal learns that a process was suspended. */
  readonly suspendsUnnoticed?: boolean;

  table(wanted: Wanted): Table;
  /** As `table`, with pauses, where listing the pids takes long. It must be run to its end. */
  tableInSteps?(wanted: Wanted): Generator<void, Table>;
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
  /** This process's environment as the system has it, where the runtime may not give it. */
  ownEnvironment?(): string[] | undefined;
  /** The descriptors that this process has kept from its parent, as far as they show, and those of `also` that are open. */
  inheritedDescriptors?(also: readonly number[]): number[];
  /** Keeps a few descriptors open, enough to read the table with. Gives the function that frees them. */
  reserveDescriptors?(): Cancel;
  /** Ends this process at once. A runtime would cut a code beyond 255, or undo a child's changes to the terminal. */
  exitWith?(code: number): void;

  /**
   * Makes an enclosure, or gives undefined where this user may make none. With `endsWithOwner`, a system that can will
   * force the members when this process ends, however it does.
   */
  enclose?(name: string, endsWithOwner: boolean): Enclosure | undefined;
  /** The order in which a row's fields cost least to read. Absent where any will do. */
  readingOrder?(fields: readonly Field[]): Field[];
  /**
   * Where SIGTERM gives a process no say: asks those of `targets` that can be asked to end, and returns their pids. `all`
   * are the processes that the request may reach besides.
   */
  askToEnd?(targets: readonly HeldProcess[], all: readonly HeldProcess[]): Set<number>;
  /** Ends this process by a signal, whatever handler the runtime has for it. Absent where there are no signals. */
  raiseUnhandled?(signal: number): void;
  /** Absent where it is unsupported. The filter is a hint that saves work; the caller applies it again. */
  sockets?(filter: SocketHint): SocketInfo[];
  /**
   * Tests whether a process has one of the sockets that fit; undefined if none does. Only for a system where `sockets`
   * must search every process for the owners.
   */
  socketOwnerTest?(filter: SocketHint): ((pid: number) => boolean) | undefined;
  /** What could now keep the owner of a socket from showing. Absent where nothing can. */
  whatHidesOwners?(): HiddenCause[];
  /** True where a socket whose owner is hidden can be left out altogether. */
  readonly hidesSockets?: boolean;
  /** In any order. Absent where it is unsupported, as `holderTest` is. */
  files?(pid: number): OpenFile[];
  /** A name that both ends of an unnamed pipe share. Undefined for any other descriptor, or one that is hidden. */
  pipeAt?(pid: number, fd: number): string | undefined;
  /** Tests whether a process holds the file at a typed path, or anything below it. It serves one search. */
  holderTest?(path: string): (pid: number) => boolean;
  /** A shortcut past the process's state, where that costs the whole table. */
  isAlive?(pid: number): boolean;
  /** A shortcut past the table: the direct children, perhaps some twice, or undefined if the table must be read after all. */
  children?(pid: number): number[] | undefined;
  /** A shortcut past the table for `monitor`. */
  sampler?(): Sampler;
  /** A shortcut past the table for `watch`: a function that takes one survey after another. */
  surveyor?(): () => Survey;
  /** Subscribes to the system's notices. Undefined if it has none for this process. */
  notices?(): NoticeFeed | undefined;
  /** The threads of a process that have not finished, for the kvm entry. */
  threads?(pid: number): Thread[];
}
