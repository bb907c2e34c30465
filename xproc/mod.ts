/**
 * The API of the xproc C++ library, under its names. Everything is synchronous, and a failure is an empty result with
 * its cause in {@link errno}, not an exception.
 *
 * @example
 * ```ts
 * import { comm_from_proc_id, proc_id_enum } from "@pidscope/pidscope/xproc";
 *
 * for (const pid of proc_id_enum().slice(0, 3)) console.log(pid, comm_from_proc_id(pid));
 * ```
 *
 * @module
 */

export * from "./children.ts";
export * from "./control.ts";
export { errno } from "./errno.ts";
export * from "./fields.ts";
export * from "./stdin.ts";
export * from "./table.ts";
