/** Turns what a platform reads into the plain objects that callers get. */

import { decode, decodeBlock, endOfEntry } from "../../ffi/strings.ts";
import type { Reader, Wanted } from "../../platforms/platform.ts";
import { platform } from "../../platforms/select.ts";
import type { Field, ProcessFields } from "../../platforms/types.ts";
import { isConfirmed, unlessUnreadable } from "../../platforms/unreadable.ts";
import { describe } from "../checks.ts";

/** A process with the fields `F`, and always its pid. */
export type ProcessInfo<F extends Field = Field> = Pick<ProcessFields, F | "pid">;

/** The fields that `list`, `scan` and `find` give unless told otherwise. */
export type ListField = "pid" | "ppid" | "name" | "cmdline";

/** The fields that `inspect` gives unless told otherwise. */
export type InspectField = Exclude<
  Field,
  "environ" | "footprint" | "readBytes" | "writeBytes" | "nice" | "cgroup" | "container"
>;

/** Says which fields to read. */
export interface FieldOptions<F extends Field> {
  /** The fields to give. One that is not asked for costs no system call. */
  fields?: readonly F[];
}

export function decodePath(path: Uint8Array | null): string | null {
  return path === null ? null : decode(path);
}

/** Where an entry's name ends, or -1 if it has none. A name can start with `=`, as Windows' `=C:` does. */
export function nameEnd(entry: string): number {
  return entry.indexOf("=", 1);
}

export function parseEnvironment(block: Uint8Array): Record<string, string> {
  const environment: Record<string, string> = Object.create(null);
  const text = decode(block);
  // Parsed without splitting, for speed: a table has many environments, each with many entries.
  for (let start = 0, equals = -1, end = 0; start < text.length; start = end + 1) {
    end = endOfEntry(text, start);
    if (equals <= start) equals = text.indexOf("=", start + 1);
    if (equals < 0) break;
    if (equals < end) environment[text.slice(start, equals)] ??= text.slice(equals + 1, end);
  }
  return environment;
}

const READERS: { readonly [F in Field]: (reader: Reader) => ProcessFields[F] } = {
  pid: (reader) => reader.pid,
  ppid: (reader) => reader.ppid(),
  name: (reader) => reader.name(),
  exe: (reader) => decodePath(reader.exe()),
  cwd: (reader) => decodePath(reader.cwd()),
  cmdline: (reader) => decodeBlock(reader.cmdline()),
  environ: (reader) => parseEnvironment(reader.environ()),
  state: (reader) => reader.state(),
  kernel: (reader) => reader.kernel(),
  uid: (reader) => reader.uid(),
  ruid: (reader) => reader.ruid(),
  gid: (reader) => reader.gid(),
  user: (reader) => reader.user(),
  pgid: (reader) => reader.pgid(),
  sid: (reader) => reader.sid(),
  tty: (reader) => reader.tty(),
  threads: (reader) => reader.threads(),
  startTime: (reader) => reader.startTime(),
  cpuTime: (reader) => reader.cpuTime(),
  rss: (reader) => reader.rss(),
  vms: (reader) => reader.vms(),
  footprint: (reader) => reader.footprint?.() ?? null,
  readBytes: (reader) => reader.readBytes?.() ?? null,
  writeBytes: (reader) => reader.writeBytes?.() ?? null,
  nice: (reader) => reader.nice?.() ?? null,
  cgroup: (reader) => reader.cgroup?.() ?? null,
  container: (reader) => reader.container?.() ?? null,
};

export const ALL_FIELDS = Object.keys(READERS) as readonly Field[];
export const LIST_FIELDS: readonly ListField[] = ["pid", "ppid", "name", "cmdline"];

/** A record, so that the type checker holds it to `InspectField`. */
const ONLY_ON_REQUEST: Readonly<Record<Exclude<Field, InspectField>, true>> = {
  environ: true,
  footprint: true,
  readBytes: true,
  writeBytes: true,
  nice: true,
  cgroup: true,
  container: true,
};
export const INSPECT_FIELDS: readonly Field[] = ALL_FIELDS.filter((field) => !(field in ONLY_ON_REQUEST));

/** One field, or null if it is denied, unsupported or fails for this process alone. */
export function readField<F extends Field>(reader: Reader, field: F): ProcessFields[F] | null {
  return unlessUnreadable(READERS[field], reader);
}

/** A checked choice of fields, prepared for reading many rows. */
export class Selection<F extends Field> {
  readonly wanted: Wanted;
  readonly #blank: Record<string, unknown>;
  readonly #order: readonly Field[];
  readonly #readers: readonly ((reader: Reader) => unknown)[];

  constructor(fields: readonly Field[]) {
    if (!Array.isArray(fields)) throw new TypeError(`fields must be an array, not ${describe(fields)}`);
    for (const field of fields) {
      if (!ALL_FIELDS.includes(field)) {
        throw new TypeError(`unknown field ${describe(field)}; the fields are ${ALL_FIELDS.join(", ")}`);
      }
    }
    this.wanted = new Set<Field>(["pid", ...fields]);
    const [, ...rest] = this.wanted;
    this.#blank = Object.fromEntries([...this.wanted].map((field) => [field, null]));
    this.#order = platform().readingOrder?.(rest) ?? rest;
    this.#readers = this.#order.map((field) => READERS[field]);
  }

  read(reader: Reader): ProcessInfo<F> {
    const row = { ...this.#blank };
    row.pid = reader.pid;
    for (let index = 0; index < this.#order.length; index++) {
      row[this.#order[index]] = unlessUnreadable(this.#readers[index], reader);
    }
    return (isConfirmed(reader) ? row : { ...this.#blank, pid: reader.pid }) as ProcessInfo<F>;
  }
}
