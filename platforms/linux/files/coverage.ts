/**
 * The mounts and paths at which a directory appears. A path alone is not enough: bind mounts give one directory several
 * paths, and in another namespace the same path is another directory.
 */

import type { Mount, Mounts } from "./mounts.ts";
import { isWithin, rebase } from "./byte_paths.ts";

/** A file that was opened through this mount, at or below this path, is in the directory. */
export interface Appearance {
  readonly mount: Mount;
  readonly path: string;
}

/** A directory by its path within its file system. */
type Source = Pick<Mount, "device" | "root">;

function shows(mount: Mount, { device, root }: Source): boolean {
  return mount.device === device && isWithin(root, mount.root);
}

/** A new namespace starts with a copy of each mount. */
function isCopy(a: Mount, b: Mount): boolean {
  return a.device === b.device && a.root === b.root && a.point === b.point;
}

/** Gives the appearances, in any namespace, of the directory that is at `path` of one of this process's mounts. */
export function coverage(own: Mounts, mountId: number | undefined, path: string): (mounts: Mounts) => Appearance[] {
  const home = own.withId(mountId);
  const whole = own.below(mountId, path);
  if (home?.point === path) whole.push(home);
  // A user of /dev is no user of /chroot/dev, so a mount whose files are also mounted outside matches only its own
  // users.
  const elsewhere = own.all.filter((mount) => !whole.includes(mount));
  const sources: Source[] = whole.filter((mount) => !elsewhere.some((other) => shows(other, mount)));
  if (home !== undefined && home.point !== path) {
    sources.push({ device: home.device, root: rebase(path, home.point, home.root) });
  }

  function appearancesIn(mount: Mount, isOwn: boolean): Appearance[] {
    const isCovered = isOwn ? whole.includes(mount) : whole.some((each) => isCopy(each, mount));
    if (isCovered) return [{ mount, path: mount.point }];
    return sources.flatMap((source) => {
      if (shows(mount, source)) return { mount, path: rebase(source.root, mount.root, mount.point) };
      return mount.device === source.device && isWithin(mount.root, source.root) ? { mount, path: mount.point } : [];
    });
  }

  const known = new Map<Mounts, Appearance[]>();
  return (mounts) => {
    if (!known.has(mounts)) known.set(mounts, mounts.all.flatMap((mount) => appearancesIn(mount, mounts === own)));
    return known.get(mounts)!;
  };
}
