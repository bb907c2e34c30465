/** Who holds a file: through a descriptor, a mapping, or as its program, working directory or root. */

import { encode } from "../../../ffi/strings.ts";
import { DELETED } from "../abi.ts";
import { someDescriptorTable } from "../descriptors.ts";
import { NO_ROOT, type Procfs } from "../procfs.ts";
import { type Appearance, coverage } from "./coverage.ts";
import { locate, type Place } from "./locate.ts";
import { asInMaps, type Mapping, someMapping } from "./mappings.ts";
import type { Mounts } from "./mounts.ts";
import { Namespaces } from "./namespaces.ts";
import { type Identity, isSameFile, type Probe, probeOf } from "./probe.ts";
import { isWithin, rebase, toByteString, toCString } from "./byte_paths.ts";

/** Recognises the file or directory among those that a thread uses. `mounts` are the thread's. */
interface Matcher {
  /** The links in a process's directory that could lead to it. */
  readonly links: readonly string[];
  isAtLink(tid: number, mounts: Mounts, directory: number, name: Uint8Array): boolean;
  isMapped(tid: number, mounts: Mounts, maps: string): boolean;
}

function fileMatcher(probe: Probe, namespaces: Namespaces, identity: Identity): Matcher {
  const needle = ` ${identity.inode} `;
  return {
    links: ["exe"],
    isAtLink(_tid, mounts, directory, name) {
      if (mounts.someStatMayBlock && mounts.at(probe.link(directory, name) ?? "")?.statMayBlock) return false;
      return isSameFile(probe.status(directory, name), identity);
    },
    isMapped: (tid, _mounts, maps) =>
      someMapping(maps, needle, ({ device, inode, path }) =>
        inode === identity.inode &&
        // Btrfs and overlays show another device there.
        (device === identity.device || isSameFile(namespaces.lookUp(tid, path) ?? undefined, identity))),
  };
}

function placeMatcher(probe: Probe, namespaces: Namespaces, place: Place, typed: string): Matcher {
  const { own } = namespaces;
  const appearancesIn = coverage(own, place.mountId, place.path);
  const isListed = own.withId(place.mountId) !== undefined;

  function couldBeAt(path: string, at: string): boolean {
    if (place.kind !== "directory" && path === at + DELETED) return true;
    return isWithin(path, at) && (place.kind !== "missing" || path.endsWith(DELETED));
  }

  /** The caller's mounts count too: a descriptor keeps its mount when its process enters another namespace. */
  function appearancesFor(mounts: Mounts): Appearance[] {
    return mounts === own ? appearancesIn(own) : [...appearancesIn(own), ...appearancesIn(mounts)];
  }

  /** For a caller in a chroot: mountinfo omits the mount that contains it, and paths outside look like paths inside. */
  function isFoundFromHere(path: string, file: Identity | undefined): boolean {
    if (isListed || !isWithin(path, place.path) || own.leadsThroughRemote(path)) return false;
    return isSameFile(probe.status(NO_ROOT, toCString(rebase(path, place.path, toByteString(encode(typed))))), file);
  }

  /** `file` is called only to tell a deleted file from one whose name really ends in " (deleted)". */
  function isAt(at: string, tid: number, path: string, file: () => Identity | undefined): boolean {
    return isWithin(path, at) || namespaces.isDeleted(tid, path, file());
  }

  function isMapping(tid: number, mounts: Mounts, mapping: Mapping): boolean {
    const { path, device, link } = mapping;
    const candidates = appearancesFor(mounts).filter((each) => couldBeAt(path, each.path));
    if (candidates.length === 0) return isFoundFromHere(path, mapping);
    const likely = mounts.at(path);
    const id = probe.mountIdOf(NO_ROOT, toCString(`/proc/${tid}/${link}`)) ??
      (likely?.device === device || likely?.type === "overlay" ? likely.id : undefined);
    return candidates.some((each) => each.mount.id === id && isAt(each.path, tid, path, () => mapping));
  }

  return {
    links: ["cwd", "exe", "root"],
    isAtLink(tid, mounts, directory, name) {
      const path = probe.link(directory, name);
      if (path === undefined || !path.startsWith("/")) return false;
      const candidates = appearancesFor(mounts).filter((each) => couldBeAt(path, each.path));
      if (candidates.length === 0 && (isListed || !isWithin(path, place.path))) return false;
      // The name is in a buffer that the calls below reuse.
      const link = name.slice();
      const likely = mounts.at(path);
      const status = () => likely?.statMayBlock ? undefined : probe.status(directory, link);
      const id = probe.mountIdOf(directory, link) ?? likely?.id;
      return candidates.some((each) => each.mount.id === id && isAt(each.path, tid, path, status)) ||
        (!isListed && isFoundFromHere(path, status()));
    },
    isMapped(tid, mounts, maps) {
      const needles = new Set(appearancesFor(mounts).map(({ path }) => path)).add(place.path);
      return [...needles].some((needle) => someMapping(maps, asInMaps(needle), (each) => isMapping(tid, mounts, each)));
    },
  };
}

export function holderTest(procfs: Procfs, typed: string): (pid: number) => boolean {
  const probe = probeOf(procfs);
  const namespaces = new Namespaces(probe);
  const location = locate(probe, namespaces, typed);
  const matcher = location.kind === "file"
    ? fileMatcher(probe, namespaces, location.identity)
    : placeMatcher(probe, namespaces, location, typed);

  return (pid) => {
    let hasReadMaps = false;
    return someDescriptorTable(procfs, pid, (tid, count) => {
      const mounts = namespaces.of(tid);
      const isAtLink = (directory: number, name: Uint8Array): boolean => matcher.isAtLink(tid, mounts, directory, name);
      if (matcher.links.some((link) => isAtLink(NO_ROOT, procfs.path(NO_ROOT, tid, link)))) return true;
      if (procfs.someEntry(NO_ROOT, tid, "fd", (directory, name) => (count(), isAtLink(directory, name)))) return true;
      // Threads share their memory, but a main thread that has exited shows none.
      const maps = hasReadMaps ? "" : probe.lines(tid, "maps");
      hasReadMaps ||= maps !== "";
      return matcher.isMapped(tid, mounts, maps);
    });
  };
}
