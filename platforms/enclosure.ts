import type { HeldProcess } from "./holding.ts";

/** A cgroup or a Windows job object: whatever a member starts is a member too, even once it is an orphan. */
export interface Enclosure {
  readonly kind: "cgroup" | "job-object";
  /** Puts a running process in, without its descendants. False if it has gone or the system refuses. */
  admit(process: Pick<HeldProcess, "pid" | "isAlive">): boolean;
  /** The members, in no order, with those of the enclosures inside this one. */
  pids(): number[];
  /** The CPU time that its members have used in it, those that have gone included, in milliseconds. */
  cpuTime?(): number;
  /** Kills every member at once, so that none can fork in between. Does nothing where the system cannot. */
  forceAll(): void;
  /** Lets the members run on after `close`, and after this process has ended. */
  releaseAll?(): void;
  /** Removes it, once its members have gone. */
  close(): void;
}
