/** Resolves a path as the kernel would, but never waits for a network or FUSE server. */

import { ownPid } from "../../../ffi/host.ts";
import { encode } from "../../../ffi/strings.ts";
import { ProcessError } from "../../error.ts";
import { DELETED } from "../abi.ts";
import { NO_ROOT } from "../procfs.ts";
import type { Namespaces } from "./namespaces.ts";
import { FILE_TYPE, type Identity, type Probe } from "./probe.ts";
import { rebase, toByteString, toCString } from "./byte_paths.ts";

/** An `unverified` path cannot be fully resolved without asking a server, so the rest is taken literally. */
export type Location =
  | { readonly kind: "file"; readonly identity: Identity }
  | Place;

export interface Place {
  readonly kind: "directory" | "missing" | "unverified";
  readonly path: string;
  readonly mountId: number | undefined;
}

/** The kernel's own limit. */
const MOST_LINKS = 40;

class Walk {
  readonly #probe: Probe;
  readonly #namespaces: Namespaces;
  readonly #typed: string;
  /** The names that are still to follow. */
  readonly #names: string[] = [];
  #fd = -1;
  #path = "";
  #mountId: number | undefined;
  #links = 0;

  constructor(probe: Probe, namespaces: Namespaces, typed: string) {
    this.#probe = probe;
    this.#namespaces = namespaces;
    this.#typed = typed;
  }

  #cannotFollow(code: string, why = ""): ProcessError {
    return new ProcessError(code, "open", null, `cannot follow the path ${JSON.stringify(this.#typed)}${why}`);
  }

  #moveTo(fd: number): void {
    if (fd < 0) throw this.#cannotFollow(this.#probe.failure("open").code);
    this.close();
    this.#fd = fd;
    this.#path = this.#probe.linkOf(ownPid(), `fd/${fd}`) ?? "";
    this.#mountId = this.#probe.info(ownPid(), fd)?.mountId ?? this.#namespaces.own.at(this.#path)?.id;
  }

  #follow(path: string): void {
    this.#names.unshift(...path.split("/").filter((name) => name !== "" && name !== "."));
    // To open "." would ask its file system for permission.
    const start = path.startsWith("/") ? "/" : this.#fd < 0 ? "/proc/self/cwd" : undefined;
    if (start !== undefined) this.#moveTo(this.#probe.openPath(NO_ROOT, toCString(start)));
  }

  /** Follows the next name, or says why it cannot. */
  #step(): "missing" | "unverified" | undefined {
    const mount = this.#namespaces.own.withId(this.#mountId);
    const name = toCString(this.#names[0]);
    // A link in /proc must be opened, not read: its text may not be a path to the same file.
    const target = mount?.isRemote || mount?.type === "proc" ? undefined : this.#probe.link(this.#fd, name);
    if (target !== undefined) {
      if (++this.#links > MOST_LINKS) throw this.#cannotFollow("ELOOP");
      this.#names.shift();
      return void this.#follow(target);
    }
    const fd = mount?.isRemote ? this.#probe.openPathIfCached(this.#fd, name) : this.#probe.openPath(this.#fd, name);
    if (fd < 0 && mount?.isRemote) return "unverified";
    if (fd < 0 && this.#probe.failure("open").code === "ENOENT") return "missing";
    this.#moveTo(fd);
    this.#names.shift();
  }

  run(): Location {
    this.#follow(toByteString(encode(this.#typed)));
    let obstacle: Place["kind"] | undefined;
    while (this.#names.length > 0 && obstacle === undefined) obstacle = this.#step();
    if (this.#names.includes("..")) throw this.#cannotFollow("ENOENT", `: what comes before ".." is ${obstacle}`);
    // All such files share one inode.
    if (this.#path.startsWith("anon_inode:")) throw this.#cannotFollow("EINVAL", ": it leads to no file");

    const { own } = this.#namespaces;
    const status = own.withId(this.#mountId)?.statMayBlock
      ? undefined
      : this.#probe.status(NO_ROOT, toCString(`/proc/self/fd/${this.#fd}`));
    if (obstacle === undefined && status !== undefined && status.type !== FILE_TYPE.directory) {
      return { kind: "file", identity: status };
    }
    const isDeleted = this.#namespaces.isDeleted(ownPid(), this.#path, status);
    const reached = isDeleted ? this.#path.slice(0, -DELETED.length) : this.#path;
    const path = rebase(`/${this.#names.join("/")}`, "/", reached);
    const kind = isDeleted ? "missing" : obstacle ?? (status === undefined ? "unverified" : "directory");
    return { kind, path, mountId: obstacle === "unverified" ? own.at(path)?.id : this.#mountId };
  }

  close(): void {
    if (this.#fd >= 0) this.#probe.close(this.#fd);
    this.#fd = -1;
  }
}

export function locate(probe: Probe, namespaces: Namespaces, typed: string): Location {
  const walk = new Walk(probe, namespaces, typed);
  try {
    return walk.run();
  } finally {
    walk.close();
  }
}
