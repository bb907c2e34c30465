/**
 * See and control other processes from Deno, Bun and Node, by asking the kernel directly.
 *
 * Reads are synchronous, since they take microseconds; only waiting is asynchronous. On Deno, `--allow-ffi` is the
 * only permission needed.
 *
 * @example
 * ```ts
 * import { find, inspect, spawn, terminate } from "@pidscope/pidscope";
 *
 * using child = spawn("sleep 60");
 * console.log(inspect(child.pid, { fields: ["exe", "cmdline", "rss"] }));
 * console.log(find({ name: "sleep", ppid: process.pid }).length); // 1
 * await terminate(child.pid, { tree: true });
 * ```
 *
 * @module
 */

export { ProcessError } from "./platforms/error.ts";
export type {
  Field,
  OpenFile,
  ProcessFields,
  ProcessState,
  Protocol,
  SocketFilter,
  SocketInfo,
  SocketState,
} from "./platforms/types.ts";
export type { Signal } from "./process/checks.ts";
export { kill, resume, suspend } from "./process/control/signals.ts";
export { killTree } from "./process/control/tree.ts";
export { waitForExit } from "./process/observe/exit.ts";
export type { FieldOptions, InspectField, ListField, ProcessInfo } from "./process/read/fields.ts";
export { find, findOne } from "./process/find/find.ts";
export { open, type ProcessHandle } from "./process/control/handle.ts";
export { type AbortOptions, list, pids, scan } from "./process/read/table.ts";
export { type Monitor, monitor, type MonitorOptions, type UsageSample } from "./process/observe/monitor.ts";
export { watch, type WatchEvent, type WatchOptions } from "./process/observe/watch.ts";
export type { Query } from "./process/find/query.ts";
export {
  cmdline,
  cwd,
  environ,
  exe,
  exists,
  getenv,
  inspect,
  isAlive,
  name,
  ppid,
} from "./process/read/one_process.ts";
export type { RawOptions, TextOptions } from "./process/read/one_process.ts";
export { files } from "./process/read/files.ts";
export { sockets } from "./process/read/sockets.ts";
export { type Job, job, type JobOptions, type JobUsage } from "./process/spawn/job.ts";
export { type Child, spawn, type SpawnOptions } from "./process/spawn/spawn.ts";
export { terminate, type TerminateOptions } from "./process/control/terminate.ts";
export { ancestors, children, type ChildrenOptions } from "./process/read/relatives.ts";
