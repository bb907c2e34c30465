import type { Platform } from "../platform.ts";

/** What starting and ending children needs from each Unix. */
export interface SpawnSupport extends Pick<Platform, "system" | "table" | "read" | "hold"> {
  /** This process's open descriptors, for a C library that cannot close a range of them in the child. */
  openDescriptors?(): number[];
  /** Whether a new child has finished its exec, where posix_spawn can return before that. */
  hasLoaded?(pid: number): boolean;
  /** Given this process's read end of a pipe, a test of whether a process has the write end open, and only that end. */
  writersOf?(readEnd: number): ((pid: number) => boolean) | undefined;
}
