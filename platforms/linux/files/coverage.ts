/**
 * Where a directory can be seen. A path means nothing without its mount: one directory has a path in each mount that
 * shows it, and one path is another directory in another namespace.
 */

import type { Mount, Mounts } from "./mounts.ts";
import { isWithin, rebase } from "./spelling.ts";

/** What is held through this mount, at this path or below it, is in the directory. */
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
  // Whoever uses /dev does not thereby use /chroot/dev, so a mount of what is also seen elsewhere stands only for itself.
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
