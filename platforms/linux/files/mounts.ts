/** The mounts that a process sees. Reading them asks nothing of any file system. */

import { type MountEntry, parseMountinfo } from "../mountinfo.ts";
import { isWithin, rebase } from "./byte_paths.ts";

export interface Mount extends MountEntry {
  /** Looking up a name in it may wait for a server. */
  readonly isRemote: boolean;
  /** `statx` in it may wait for a server too, even when told to use the cache. */
  readonly statMayBlock: boolean;
}

const STAT_MAY_BLOCK = /^(9p|lustre|gfs2|ocfs2|pvfs2|coda|gpfs|beegfs)$/;
const STAT_IS_CACHED = /^(fuse(\..*)?|nfs4?|cifs|smb3|ceph|afs)$/;

function toMount(entry: MountEntry, rootDirectory: string): Mount {
  const { point, type } = entry;
  // The root counts as local: nothing would run if it hung, and sandboxes such as gVisor serve it over 9p.
  const mayHang = point !== "/";
  return {
    ...entry,
    point: rebase(point, "/", rootDirectory),
    isRemote: mayHang && (STAT_MAY_BLOCK.test(type) || STAT_IS_CACHED.test(type)),
    statMayBlock: mayHang && STAT_MAY_BLOCK.test(type),
  };
}

export class Mounts {
  readonly all: readonly Mount[];
  /** The process's root directory. The targets of its /proc links start with it, while paths in `mountinfo` do not. */
  readonly rootDirectory: string;
  readonly someStatMayBlock: boolean;
  readonly #byId: ReadonlyMap<number, Mount>;

  constructor(mountinfo: string, rootDirectory = "/") {
    this.all = parseMountinfo(mountinfo).map((entry) => toMount(entry, rootDirectory));
    this.rootDirectory = rootDirectory;
    this.someStatMayBlock = this.all.some((mount) => mount.statMayBlock);
    this.#byId = new Map(this.all.map((mount) => [mount.id, mount]));
  }

  withId(id: number | undefined): Mount | undefined {
    return id === undefined ? undefined : this.#byId.get(id);
  }

  /** The mount that a path leads to, judged by its text alone. */
  at(path: string): Mount | undefined {
    const onTheWay = this.all.filter(({ point }) => isWithin(path, point));
    let reached: Mount | undefined;
    for (;;) {
      const next = onTheWay
        .filter(({ id, parent }) => reached ? parent === reached.id && id !== parent : this.#isTop(id, parent))
        // One that is mounted higher up hides the others.
        .sort((a, b) => a.point.length - b.point.length).at(0);
      if (next === undefined) return reached;
      reached = next;
    }
  }

  #isTop(id: number, parent: number): boolean {
    return id === parent || !this.#byId.has(parent);
  }

  /** Whether following a path could wait for a server. */
  leadsThroughRemote(path: string): boolean {
    return this.all.some(({ isRemote, point }) => isRemote && isWithin(path, point));
  }

  /** The mounts in a directory of the mount `id`, and those in them. */
  below(id: number | undefined, directory: string): Mount[] {
    const inside = this.all.filter((mount) => mount.id !== id && isWithin(mount.point, directory));
    const found = inside.filter(({ parent }) => parent === id);
    for (const mount of found) found.push(...inside.filter(({ parent }) => parent === mount.id));
    return found;
  }
}
