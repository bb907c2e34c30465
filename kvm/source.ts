/** Where a `Kvm` gets its answers: libkvm on the BSDs, and the platform layer elsewhere. */

import type { Predicate, Strings } from "../platforms/bsd/rows.ts";
import type { KvmHandle } from "../platforms/bsd/libkvm.ts";
import type { Reader } from "../platforms/platform.ts";
import { readField, Selection } from "../process/read/fields.ts";
import type { KvmProcess } from "./types.ts";

export interface Query {
  readonly by: Predicate | "tty";
  readonly value: number | string;
  readonly threads: boolean;
}

export interface Found {
  readonly record: KvmProcess;
  /** A borrowed block of that very process's strings. */
  strings(which: Strings): Uint8Array;
}

export interface Source {
  /** In no order. */
  find(query: Query): Found[];
  /** The handle to make one of libkvm's other calls on. Throws if there can be none. */
  handleFor(call: "kvm_nlist" | "kvm_read" | "kvm_write"): KvmHandle;
  close(): void;
}

type RecordField = Exclude<keyof KvmProcess, "tid">;

// deno-fmt-ignore
const RECORD_FIELDS: readonly RecordField[] = [
  "ppid", "name", "state", "kernel", "uid", "ruid", "gid", "pgid", "sid", "tty", "threads", "startTime", "cpuTime",
  "rss", "vms",
];

let selection: Selection<RecordField> | undefined;

/** Made on first use, since a selection asks the platform and importing must not. */
export function recordFields(): Selection<RecordField> {
  return selection ??= new Selection(RECORD_FIELDS);
}

/** The process's record, or undefined if the query is not for it. */
export function recordOf(reader: Reader, { by, value }: Query, tid: number | null): KvmProcess | undefined {
  if (by !== "all" && readField(reader, by) !== value) return undefined;
  const { pid, ...rest } = recordFields().read(reader);
  return { pid, tid, ...rest };
}
