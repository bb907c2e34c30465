/** Who holds a file: through a descriptor, a mapping, or as its working directory or root. */

import { ownPid } from "../../../ffi/host.ts";
import { allocate } from "../../../ffi/memory.ts";
import { cString } from "../../../ffi/strings.ts";
import { bindAll } from "../../../ffi/symbols.ts";
import { ProcessError } from "../../error.ts";
import type { Naming } from "../../platform.ts";
import { POSIX } from "../../unix/abi.ts";
import { descriptorsOf } from "../descriptors.ts";
import type { Kernel } from "../kernel.ts";
import { FILES, stat } from "./abi.ts";
import { directoriesOf, openVnode, someMapped, type Vnode } from "./vnodes.ts";

const SYMBOLS = { lstat: { parameters: [/* path */ "buffer", /* buf */ "buffer"], result: "i32" } } as const;

/** A directory's path as the kernel reports it, which under /System/Volumes/Data is the shorter of its two. */
function kernelsPath(kernel: Kernel, directory: string): string {
  const { libc, abi } = kernel.unix;
  const fd = libc.open(cString(`${directory}/.`), POSIX.O_RDONLY | abi.constants.O_CLOEXEC);
  if (fd < 0) return directory;
  try {
    return openVnode(kernel, ownPid(), fd)?.path ?? directory;
  } finally {
    libc.close(fd);
  }
}

function within(directory: string): (vnode: Vnode) => boolean {
  const prefix = directory.replace(/\/?$/, "/");
  return ({ path }) => path !== null && `${path}/`.startsWith(prefix);
}

function matcherOf(kernel: Kernel, naming: Naming, typed: string): (vnode: Vnode) => boolean {
  const { unix } = kernel;
  const { lstat } = bindAll(unix.library, SYMBOLS, unix.abi.renames);
  const { bytes, view } = allocate(stat.size);
  const failureAt = (path: string): string | undefined =>
    lstat(cString(path), bytes) === 0 ? undefined : unix.codeOf(unix.errno());

  const path = naming.canonical(typed);
  // `canonical` would take "typo/.." for the working directory.
  const upToLastParent = /^(.*\/)?\.\.(?=\/|$)/s.exec(typed)?.[0];
  const parentFailure = upToLastParent === undefined ? undefined : failureAt(upToLastParent);
  const failure = parentFailure ?? failureAt(path);
  if (failure === undefined) {
    const { st_dev, st_ino, st_mode } = stat.fields;
    if ((st_mode.get(view) & FILES.S_IFMT) === FILES.S_IFDIR) return within(kernelsPath(kernel, path));
    return ({ device, inode }) => inode === st_ino.get(view) && device === st_dev.get(view);
  }
  if (parentFailure === undefined && failure === "ENOENT") return within(path);
  throw new ProcessError(failure, "lstat", null, `cannot follow the path ${JSON.stringify(typed)}`);
}

export function holderTest(kernel: Kernel, naming: Naming, typed: string): (pid: number) => boolean {
  const matches = matcherOf(kernel, naming, typed);
  function isOpenAt(pid: number, fd: number): boolean {
    const vnode = openVnode(kernel, pid, fd);
    // A descriptor that only watches for changes, as the Finder's and editors' do, does not hold the file.
    return !!vnode && vnode.mode !== null && matches(vnode);
  }
  return (pid) =>
    descriptorsOf(kernel, pid, FILES.PROX_FDTYPE_VNODE).some((fd) => isOpenAt(pid, fd)) ||
    directoriesOf(kernel, pid).some(matches) || someMapped(kernel, pid, matches);
}
