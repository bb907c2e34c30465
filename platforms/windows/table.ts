/** The whole process table, from one NtQuerySystemInformation call. */

import { addressOf } from "../../ffi/memory.ts";
import { viewOf } from "../../ffi/struct.ts";
import { ProcessError } from "../error.ts";
import { SYSTEM_PROCESS_INFORMATION, SYSTEM_THREAD_INFORMATION, TICKS_PER_MILLISECOND, WIN32 } from "./abi.ts";
import { GrowingBuffer, type Windows } from "./system.ts";
import { fromWide } from "./text.ts";

export const IDLE_PID = 0;
const SYSTEM_PID = 4;

export interface Row {
  readonly pid: number;
  ppid: number;
  readonly name: string;
  readonly birth: number;
  readonly kernel: boolean;
  /** Undefined if only some waiting threads show as suspended, or if none has a state, as under Wine. */
  readonly state: "running" | "sleeping" | "stopped" | undefined;
  readonly threads: number;
  readonly cpuTime: number | null;
  readonly rss: number;
  readonly vms: number;
  readonly footprint: number;
  readonly readBytes: number;
  readonly writeBytes: number;
  /** CPU cycles. They grow whenever the process runs, but `cpuTime` only if a clock tick falls in that time. */
  readonly cycles: number;
}

/** Rows by pid. */
export type Snapshot = ReadonlyMap<number, Row>;

const TICKS_PER_MICROSECOND = 10n;
const MICROSECONDS_TO_1970 = 11_644_473_600_000_000n;

/** The birth of a process whose creation time is not recorded, as the kernel's own may not be. */
export const UNKNOWN_BIRTH = 0;

/** A creation time in microseconds since 1970, which a number holds exactly. */
export function birthOf(fileTime: bigint): number {
  return fileTime === 0n ? UNKNOWN_BIRTH : Number(fileTime / TICKS_PER_MICROSECOND - MICROSECONDS_TO_1970);
}

/** Windows never updates a parent's pid, so it may by now name a process that is younger than the child. */
export function canBeParent(parentBirth: number, childBirth: number): boolean {
  return parentBirth <= childBirth;
}

function stateOf(view: DataView, start: number, count: number): Row["state"] {
  const { ThreadState, WaitReason } = SYSTEM_THREAD_INFORMATION.fields;
  let hasSuspended = false;
  let hasSleeping = false;
  for (let index = 0; index < count; index++) {
    const base = start + index * SYSTEM_THREAD_INFORMATION.size;
    const threadState = ThreadState.get(view, base);
    if (threadState === WIN32.StateInitialized || threadState === WIN32.Terminated) continue;
    if (threadState !== WIN32.Waiting) return "running";
    const reason = WaitReason.get(view, base);
    if (reason === WIN32.Suspended || reason === WIN32.WrSuspended) hasSuspended = true;
    else hasSleeping = true;
  }
  if (hasSuspended === hasSleeping) return undefined;
  return hasSuspended ? "stopped" : "sleeping";
}

function malformed(): ProcessError {
  return new ProcessError("EIO", "NtQuerySystemInformation", null, "the process table is malformed");
}

function parseRow(bytes: Uint8Array, view: DataView, base: number, address: number): Row {
  const { fields } = SYSTEM_PROCESS_INFORMATION;
  const threadsStart = base + fields.Threads.offset;
  if (threadsStart > bytes.length) throw malformed();
  const threads = fields.NumberOfThreads.get(view, base);
  const nameLength = fields["ImageName.Length"].get(view, base);
  const nameStart = nameLength === 0 ? 0 : fields["ImageName.Buffer"].get(view, base) - address;
  if (threadsStart + threads * SYSTEM_THREAD_INFORMATION.size > bytes.length) throw malformed();
  if (nameStart < 0 || nameStart + nameLength > bytes.length) throw malformed();

  const pid = fields.UniqueProcessId.get(view, base);
  const ppid = fields.InheritedFromUniqueProcessId.get(view, base);
  const name = pid === IDLE_PID ? "System Idle Process" : fromWide(bytes.subarray(nameStart, nameStart + nameLength));
  const ticks = fields.UserTime.get(view, base) + fields.KernelTime.get(view, base);
  return {
    pid,
    ppid,
    name,
    birth: birthOf(fields.CreateTime.get(view, base)),
    // System's children are Registry, Memory Compression and their like, and one program: smss.exe.
    kernel: pid === IDLE_PID || pid === SYSTEM_PID || (ppid === SYSTEM_PID && !/\.exe$/i.test(name)),
    state: stateOf(view, threadsStart, threads),
    threads,
    // The idle process's CPU time is really the machine's idle time.
    cpuTime: pid === IDLE_PID ? null : ticks / TICKS_PER_MILLISECOND,
    rss: fields.WorkingSetSize.get(view, base),
    vms: fields.VirtualSize.get(view, base),
    footprint: fields.WorkingSetPrivateSize.get(view, base),
    readBytes: fields.ReadTransferCount.get(view, base),
    writeBytes: fields.WriteTransferCount.get(view, base),
    cycles: fields.CycleTime.get(view, base),
  };
}

/** Sets `ppid` to 0 where the parent is not in the table, is younger than its child, or would close a cycle. */
function dropFalseParents(rows: Map<number, Row>): void {
  for (const row of rows.values()) {
    const parent = rows.get(row.ppid);
    if (parent === undefined || !canBeParent(parent.birth, row.birth)) row.ppid = 0;
  }
  // Only processes with equal births can still form a cycle, so the walk ends at the first that differs.
  for (const row of rows.values()) {
    let ancestor = row;
    for (let steps = 0; steps < rows.size && ancestor.ppid !== 0; steps++) {
      ancestor = rows.get(ancestor.ppid) as Row;
      if (ancestor === row) row.ppid = 0;
      if (ancestor === row || ancestor.birth !== row.birth) break;
    }
  }
}

/** Parses SystemProcessInformation. Names are given as pointers into the buffer, which was at `address`. */
export function parseTable(bytes: Uint8Array, address: number): Snapshot {
  const { NextEntryOffset, Threads } = SYSTEM_PROCESS_INFORMATION.fields;
  const view = viewOf(bytes);
  const rows = new Map<number, Row>();
  for (let base = 0;;) {
    const row = parseRow(bytes, view, base, address);
    // A process that has exited can linger with no threads. Secure System never has any.
    if (row.threads > 0 || row.kernel) rows.set(row.pid, row);
    const next = NextEntryOffset.get(view, base);
    if (next === 0) break;
    if (next < Threads.offset) throw malformed();
    base += next;
  }
  dropFalseParents(rows);
  return rows;
}

export function ascendingPids(rows: Snapshot): number[] {
  return [...rows.keys()].sort((one, other) => one - other);
}

export class Snapshots {
  readonly #windows: Windows;
  readonly #buffer = new GrowingBuffer();
  /** The last one taken. */
  latest: Snapshot | undefined;

  constructor(windows: Windows) {
    this.#windows = windows;
  }

  take(): Snapshot {
    const memory = this.#windows.systemTable(WIN32.SystemProcessInformation, this.#buffer);
    return this.latest = parseTable(memory.bytes, Number(addressOf(memory)));
  }

  /** Throws ESRCH if there is no such process. */
  rowOf(pid: number): Row {
    const row = this.take().get(pid);
    if (row === undefined) throw new ProcessError("ESRCH", "NtQuerySystemInformation", pid);
    return row;
  }
}
