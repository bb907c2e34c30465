import { ownPid } from "../../ffi/host.ts";
import { userNames } from "../unix/users.ts";
import { STAT, Stat } from "./parse.ts";
import type { Pidfds } from "./pidfd.ts";
import { NO_ROOT, type Procfs } from "./procfs.ts";

/** What the readers of one call share. */
export class Scope {
  readonly procfs: Procfs;
  readonly pidfds: Pidfds;
  root: number = NO_ROOT;
  #userName: ((uid: number) => string) | undefined;
  #bootTime: number | undefined;
  #showsAddresses: boolean | undefined;

  constructor(procfs: Procfs, pidfds: Pidfds) {
    this.procfs = procfs;
    this.pidfds = pidfds;
  }

  userName(uid: number): string {
    return (this.#userName ??= userNames(this.procfs.kernel.unix))(uid);
  }

  /** gVisor shows 0 for every address in `stat`, the caller's own included. */
  get showsAddresses(): boolean {
    if (this.#showsAddresses !== undefined) return this.#showsAddresses;
    const length = this.procfs.read(NO_ROOT, ownPid(), "stat");
    return this.#showsAddresses = new Stat(this.procfs.scratch, length, ownPid()).field(STAT.startcode) !== 0;
  }

  get bootTime(): number {
    return this.#bootTime ??= this.procfs.kernel.bootTime();
  }
}
