import { ownPid } from "../../../ffi/host.ts";
import { DELETED, LINUX } from "../abi.ts";
import { NO_ROOT } from "../procfs.ts";
import { Mounts } from "./mounts.ts";
import type { Probe, Status } from "./probe.ts";
import { isWithin, rebase, toCString } from "./byte_paths.ts";

/** The mounts of each mount namespace, cached for the length of one call. */
export class Namespaces {
  readonly own: Mounts;
  readonly #probe: Probe;
  readonly #ownName: string | undefined;
  readonly #others = new Map<string, Mounts>();

  constructor(probe: Probe) {
    this.#probe = probe;
    this.#ownName = probe.linkOf(ownPid(), "ns/mnt");
    this.own = new Mounts(probe.lines(ownPid(), "mountinfo"));
  }

  of(tid: number): Mounts {
    const name = this.#probe.linkOf(tid, "ns/mnt");
    if (name === undefined || name === this.#ownName) return this.own;
    const root = this.#probe.linkOf(tid, "root") ?? "/";
    const mounts = this.#others.get(name + root) ?? new Mounts(this.#probe.lines(tid, "mountinfo"), root);
    if (mounts.all.length > 0) this.#others.set(name + root, mounts);
    return mounts;
  }

  /**
   * The file now at a path in a thread's namespace: null if there is none, undefined if that is denied or could block.
   */
  lookUp(tid: number, path: string): Status | null | undefined {
    const mounts = this.of(tid);
    if (mounts.leadsThroughRemote(path) || !isWithin(path, mounts.rootDirectory)) return undefined;
    const reachable = mounts === this.own ? path : rebase(path, mounts.rootDirectory, `/proc/${tid}/root`);
    const status = this.#probe.status(NO_ROOT, toCString(reachable), LINUX.AT_SYMLINK_NOFOLLOW);
    return status ?? (this.#probe.failure("statx").code === "EACCES" ? undefined : null);
  }

  /** The " (deleted)" suffix can be part of a real name, and a deleted name's file can still have other hard links. */
  isDeleted(tid: number, path: string, file: { inode: bigint; links?: number } | undefined): boolean {
    if (!path.endsWith(DELETED)) return false;
    if (file === undefined || file.links === 0) return true;
    const named = this.lookUp(tid, path);
    return named === undefined ? file.links === undefined : named?.inode !== file.inode;
  }
}
