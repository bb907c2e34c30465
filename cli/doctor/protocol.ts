/** What the doctor and its children, the subjects, agree on. A subject is this same program, started again. */

import { ownCommand } from "../../ffi/self.ts";

/** The operand that makes `pidscope doctor` a subject. */
export const SUBJECT = "as-subject";

/** Starts each answer, since a runtime may print warnings among them. */
export const ANSWER = "answer: ";

/** A subject that `answers` ends with its input. One that `lingers` has none, and ends with the doctor. */
export type Role = "answers" | "lingers";

/** `words` mean nothing to the subject: the checks read them back as its arguments. */
export function subjectCommand(role: Role, doctor: number, words: readonly string[] = []): string[] {
  return [...ownCommand(), "doctor", SUBJECT, role, String(doctor), ...words];
}

/** What a subject has learnt of itself from its runtime. Null is what the system lacks, or the runtime forbids. */
export interface Facts {
  readonly exe: string | null;
  /** Its working directory, which is new. */
  readonly folder: string | null;
  readonly uid: number | null;
  readonly ruid: number | null;
  readonly gid: number | null;
  readonly user: string | null;
  readonly hasTerminal: boolean | null;
  /** The text of /proc/self/cgroup. */
  readonly cgroups: string | null;
  readonly release: string | null;
}

export const LOOPBACK = "127.0.0.1";

/** All on `LOOPBACK`. The subject is its own client. */
export interface Ports {
  readonly listener: number;
  readonly client: number;
  readonly udp: number;
}

/** The child of a subject, which lingers. */
export interface Branch {
  readonly pid: number;
  /** Whether it leads a session of its own. */
  readonly isLeader: boolean;
}

/** How many bytes `write` and `read` move. */
export const TRANSFER = 2 ** 20;

/** What a subject can be asked. It answers null if it cannot do it. */
export interface Requests {
  pid(): number;
  /** Moves to a new folder, which it removes when it ends. */
  settle(): Facts;
  listen(): Promise<Ports>;
  branch(): Promise<Branch>;
  /** Starts a child in a job with a guard, and gives its pid or the code of the failure. */
  guard(): number | string;
  /** Uses this much CPU time, and gives all that it has used. */
  spin(milliseconds: number): number;
  /** Touches this much more memory. */
  allocate(bytes: number): true;
  /** Writes a file in its folder through to storage. Tells whether its runtime counted that as I/O. */
  write(): boolean;
  /** As `write`, for reading that file, past the cache where it can. */
  read(): boolean;
  /** Opens a new file in its folder for writing, keeps it open, and gives its path. */
  hold(): string;
  /** Lowers the priority of its child, and gives the new one. */
  renice(pid: number): number;
  /** From now on SIGTERM makes it exit with this code, or with null, does nothing. */
  onTerm(code: number | null): true;
  exit(code: number): never;
}
