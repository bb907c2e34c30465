/** The kernel's fork, exec and exit events, on a system that has them. */

import type { Cancel } from "../ffi/types.ts";

/** Something has happened to a process, which may have gone since. `exit` may be that of only one of its threads. */
export type Notice =
  | { readonly type: "fork"; readonly pid: number; readonly ppid: number }
  | { readonly type: "exec" | "exit"; readonly pid: number };

export interface NoticeFeed {
  /** What has arrived, oldest first. The system keeps only so many, and `isComplete` is false if it dropped some. */
  take(): { notices: Notice[]; isComplete: boolean };
  /** Calls back once there is something to take, and keeps the event loop alive until then. One at a time. */
  whenReady(onReady: () => void): Cancel;
  close(): void;
}
