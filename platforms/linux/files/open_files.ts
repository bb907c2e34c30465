/** What one process has open. */

import type { OpenFile } from "../../types.ts";
import { DELETED, LINUX, O_ACCMODE } from "../abi.ts";
import { someDescriptorTable } from "../descriptors.ts";
import { NO_ROOT, type Procfs } from "../procfs.ts";
import { Namespaces } from "./namespaces.ts";
import { FILE_TYPE, type Probe, probeOf } from "./probe.ts";
import { toCString, toText } from "./byte_paths.ts";

const TYPES: Readonly<Record<number, OpenFile["type"]>> = {
  [FILE_TYPE.regular]: "file",
  [FILE_TYPE.directory]: "directory",
  [FILE_TYPE.fifo]: "pipe",
  [FILE_TYPE.socket]: "socket",
  [FILE_TYPE.character]: "device",
  [FILE_TYPE.block]: "device",
};

/** By the O_ACCMODE bits of the flags. */
const MODES = ["r", "w", "rw", null] as const;

/** For a file that `statx` cannot be used on. With a trailing slash, `open` succeeds only for a directory. */
function typeWithoutStat(probe: Probe, tid: number, fd: number): OpenFile["type"] {
  const directory = probe.openPath(NO_ROOT, toCString(`/proc/${tid}/fd/${fd}/`));
  if (directory < 0) return probe.failure("open").code === "ENOTDIR" ? "file" : "other";
  probe.close(directory);
  return "directory";
}

/** Undefined if it is closed, or becomes another file, while it is read. */
function describe(probe: Probe, namespaces: Namespaces, tid: number, fd: number): OpenFile | undefined {
  const name = toCString(`/proc/${tid}/fd/${fd}`);
  const target = probe.link(NO_ROOT, name);
  if (target === undefined && probe.failure("readlink").code === "ENOENT") return undefined;
  const info = probe.info(tid, fd);
  if (info === undefined) return undefined;
  const mode = info.flags & LINUX.O_PATH ? null : MODES[info.flags & O_ACCMODE];
  if (target?.startsWith("/") === false) {
    const type = target.startsWith("pipe:") ? "pipe" : target.startsWith("socket:") ? "socket" : "other";
    return { fd, type, path: null, mode, deleted: false };
  }

  const mount = namespaces.own.withId(info.mountId) ?? namespaces.of(tid).withId(info.mountId);
  const status = mount?.statMayBlock ? undefined : probe.status(NO_ROOT, name);
  const type = status === undefined ? typeWithoutStat(probe, tid, fd) : TYPES[status.type] ?? "other";
  if (probe.link(NO_ROOT, name) !== target) return undefined;
  // The kernel cannot give a path of over a page, and it makes one up for a memfd.
  if (target === undefined || (mount === undefined && target.startsWith("/memfd:"))) {
    return { fd, type, path: null, mode, deleted: target === undefined && status?.links === 0 };
  }
  const deleted = namespaces.isDeleted(tid, target, status);
  return { fd, type, path: toText(deleted ? target.slice(0, -DELETED.length) : target), mode, deleted };
}

export function pipeAt(procfs: Procfs, pid: number, fd: number): string | undefined {
  const target = probeOf(procfs).link(NO_ROOT, toCString(`/proc/${pid}/fd/${fd}`));
  return target?.startsWith("pipe:") ? target : undefined;
}

export function filesOf(procfs: Procfs, pid: number): OpenFile[] {
  const probe = probeOf(procfs);
  const namespaces = new Namespaces(probe);
  const found = new Map<number, OpenFile>();
  someDescriptorTable(procfs, pid, (tid, count) => {
    for (const fd of procfs.list(NO_ROOT, tid, "fd")) {
      count();
      const file = found.get(fd) ?? describe(probe, namespaces, tid, fd);
      if (file !== undefined) found.set(fd, file);
    }
    return false;
  });
  return [...found.values()];
}
