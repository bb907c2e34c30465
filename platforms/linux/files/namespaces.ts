import { ownPid } from "../../../ffi/host.ts";
import { LINUX } from "../abi.ts";
import { NO_ROOT } from "../procfs.ts";
import { Mounts } from "./mounts.ts";
import type { Probe, Status } from "./probe.ts";
import { DELETED, isWithin, rebase, toCString } from "./spelling.ts";

/** The mounts of each namespace, read once. It serves one call. */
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

  /** What a path that a thread has leads to now: null for nothing, and undefined if that cannot safely be learned. */
  lookUp(tid: number, path: string): Status | null | undefined {
    const mounts = this.of(tid);
    if (mounts.leadsThroughRemote(path) || !isWithin(path, mounts.rootDirectory)) return undefined;
    const reachable = mounts === this.own ? path : rebase(path, mounts.rootDirectory, `/proc/${tid}/root`);
    const status = this.#probe.status(NO_ROOT, toCString(reachable), LINUX.AT_SYMLINK_NOFOLLOW);
    return status ?? (this.#probe.failure("statx").code === "EACCES" ? undefined : null);
  }

  /** A file can really have a name that ends like the kernel's marker, and one that has other names can be deleted. */
  isDeleted(tid: number, path: string, file: { inode: bigint; links?: number } | undefined): boolean {
    if (!path.endsWith(DELETED)) return false;
    if (file === undefined || file.links === 0) return true;
    const named = this.lookUp(tid, path);
    return named === undefined ? file.links === undefined : named?.inode !== file.inode;
  }
}
