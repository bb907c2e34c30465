/** Enclosures as children of the caller's own cgroup v2. */

import { ownPid } from "../../ffi/host.ts";
import type { Enclosure } from "../enclosure.ts";
import { bestEffort } from "../error.ts";
import type { HeldProcess } from "../holding.ts";
import { CgroupFiles } from "./cgroup_files.ts";
import { parseMountinfo } from "./mountinfo.ts";
import type { Procfs } from "./procfs.ts";

const PREFIX = "pidscope-";

/** Another process's `removeAbandoned` can remove a new cgroup before it is locked. */
const ATTEMPTS = 3;

/** The folder of the cgroup at `path`, from the text of /proc/PID/mountinfo; undefined if no mount shows it. */
export function cgroupFolder(mountinfo: string, path: string): string | undefined {
  // A path outside the cgroup namespace starts with "/..".
  if (path.split("/").includes("..")) return undefined;
  for (const mount of parseMountinfo(mountinfo).reverse()) {
    if (mount.type !== "cgroup2") continue;
    const [root, point, own] = [mount.root, mount.point, path].map((each) => each.replace(/\/$/, ""));
    if (`${own}/`.startsWith(`${root}/`)) return point + own.slice(root.length);
  }
  return undefined;
}

interface Home {
  /** As /proc names it. */
  readonly path: string;
  readonly folder: string;
}

class Cgroup implements Enclosure {
  readonly kind = "cgroup";
  readonly #files: CgroupFiles;
  readonly #home: Home;
  readonly #folder: string;
  readonly #lock: number;

  constructor(files: CgroupFiles, home: Home, folder: string, lock: number) {
    this.#files = files;
    this.#home = home;
    this.#folder = folder;
    this.#lock = lock;
  }

  /** A process in any cgroup but the caller's is not moved, since it would escape that cgroup's limits and manager. */
  admit(process: Pick<HeldProcess, "pid" | "isAlive">): boolean {
    const { pid } = process;
    if (this.#files.cgroupOf(pid) !== this.#home.path || !process.isAlive()) return false;
    if (!this.#files.write(`${this.#folder}/cgroup.procs`, `${pid}`)) return false;
    if (process.isAlive()) return true;
    // The write takes several milliseconds. If the pid was reused meanwhile, move the wrong process back.
    if (this.pids().includes(pid)) this.#files.write(`${this.#home.folder}/cgroup.procs`, `${pid}`);
    return false;
  }

  pids(): number[] {
    const lists = this.#files.tree(this.#folder).map((folder) => this.#files.read(`${folder}/cgroup.procs`));
    // A process outside this pid namespace shows as 0.
    return lists.join("").split("\n").map(Number).filter((pid) => pid > 0);
  }

  cpuTime(): number {
    return Number(/^usage_usec (\d+)$/m.exec(this.#files.read(`${this.#folder}/cpu.stat`))?.[1] ?? 0) / 1000;
  }

  /** Linux 5.14 and later. */
  forceAll(): void {
    this.#files.write(`${this.#folder}/cgroup.kill`, "1");
  }

  /**
   * Nested cgroups belong to the members' own jobs, and stay. It repeats, since a member may fork before it is moved.
   */
  releaseAll(): void {
    const own = (): string[] => this.#files.read(`${this.#folder}/cgroup.procs`).match(/^[1-9]\d*$/gm) ?? [];
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      for (const pid of own()) this.#files.write(`${this.#home.folder}/cgroup.procs`, pid);
    }
  }

  close(): void {
    try {
      this.#files.removeTree(this.#folder);
    } finally {
      this.#files.procfs.close(this.#lock);
    }
  }
}

/** An owner that was killed leaves its cgroup behind. */
function removeAbandoned(files: CgroupFiles, home: Home): void {
  for (const folder of files.subfolders(home.folder)) {
    const lock = folder.startsWith(`${home.folder}/${PREFIX}`) ? files.lock(folder) : undefined;
    if (lock === undefined) continue;
    if (/^populated 0$/m.test(bestEffort(() => files.read(`${folder}/cgroup.events`)) ?? "")) {
      bestEffort(() => files.removeTree(folder));
    }
    files.procfs.close(lock);
  }
}

/** As `Platform.enclose`. If an owner that has gone left a cgroup of this name, it takes that over. */
export function encloseInCgroup(procfs: Procfs, name: string): Enclosure | undefined {
  const files = new CgroupFiles(procfs);
  const path = files.cgroupOf(ownPid());
  const homeFolder = path === undefined ? undefined : cgroupFolder(files.ofProcess(ownPid(), "mountinfo"), path);
  if (path === undefined || homeFolder === undefined) return undefined;
  // Moving a process needs write access to the common ancestor of the two cgroups.
  if (!files.mayWrite(`${homeFolder}/cgroup.procs`)) return undefined;
  const home = { path, folder: homeFolder };
  const folder = `${homeFolder}/${PREFIX}${name}`;
  removeAbandoned(files, home);

  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    files.makeFolder(folder);
    const lock = files.lock(folder);
    if (lock === undefined) continue;
    const cgroup = new Cgroup(files, home, folder, lock);
    // Below a threaded cgroup, a new one can hold no process.
    if (bestEffort(() => files.read(`${folder}/cgroup.type`)) === "domain\n") return cgroup;
    cgroup.close();
  }
  return undefined;
}
