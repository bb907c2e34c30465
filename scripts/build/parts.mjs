// How the CommonJS build is cut into parts, so that a program parses only the code that it uses.

/**
 * A module goes in the first part whose `has` lists a prefix of its path. A part is loaded when one of its names is
 * first used, but those that it `needs` are loaded with it: a call that has begun to act must not then fail for want of
 * a descriptor.
 *
 * @type {Readonly<Record<string, { has: string[], needs?: string[] }>>}
 */
const PARTS = {
  windows_files: { has: ["platforms/windows/files/"] },
  darwin_files: { has: ["platforms/darwin/files/"] },
  windows: { has: ["platforms/windows/"] },
  darwin: { has: ["platforms/darwin/"] },
  sunos: { has: ["platforms/sunos/"] },
  bsd: { has: within("platforms/", "bsd/ freebsd/ netbsd/ openbsd/ dragonfly/") },
  sysctl: { has: within("platforms/unix/", "sysctl kqueue script signal_mask control_block") },
  pid2path: { has: ["pid2path/", "platforms/unix/datagram"], needs: ["control"] },
  doctor: { has: ["cli/doctor/", "ffi/self"] },
  rescue: { has: ["process/spawn/rescue"] },
  job: {
    has: [...within("process/spawn/", "job guard"), "ffi/location", "platforms/linux/cgroup_enclosure"],
    needs: ["control", "spawn"],
  },
  spawn: {
    has: ["process/spawn/", ...within("platforms/", "spawning unix/spawn unix/shell unix/environment linux/spawning")],
    needs: ["control"],
  },
  control: {
    has: [
      ...within("process/", "control/ observe/exit abortable resource"),
      ...within("platforms/unix/", "held poller pipes raise"),
      "ffi/exit",
    ],
  },
  watch: {
    has: ["process/observe/watch", ...within("platforms/linux/", "connector surveyor")],
    needs: ["control", "find"],
  },
  tree_usage: { has: ["process/observe/tree_"], needs: ["observe"] },
  observe: { has: ["process/observe/", "platforms/usage", "platforms/linux/sampler"], needs: ["control"] },
  files: { has: ["process/read/files", "platforms/linux/files"] },
  find: {
    has: [
      ...within("process/", "find/ read/sockets"),
      ...within("platforms/", "addresses serving linux/sockets linux/descriptors"),
    ],
  },
};

/**
 * @param {string} folder
 * @param {string} names
 */
function within(folder, names) {
  return names.split(" ").map((name) => folder + name);
}

/** The main entry only re-exports, so it is in no part. */
export const MAIN = "mod";

/**
 * The part that a module's path names. Each other entry point's folder is one, and each file of compat/.
 *
 * @param {string} module
 */
function namedPart(module) {
  const [folder, file] = module.split("/");
  if (folder === "compat") return `compat_${file.replace(/\W/g, "_")}`;
  const part = Object.keys(PARTS).find((name) => PARTS[name].has.some((start) => module.startsWith(start)));
  return part ?? (["ffi", "platforms", "process"].includes(folder) ? undefined : folder);
}

/**
 * Gives every module a part. One that is not named above goes with its importers, if they are all in one part, and
 * else in `linux` or `core`, which every first answer loads.
 *
 * @param {Map<string, string[]>} importers Of each module, by its path without the extension.
 * @returns {(module: string) => string}
 */
export function assignParts(importers) {
  /** @type {Map<string, string>} */
  const assigned = new Map();
  /** @type {(module: string) => string} */
  function choose(module) {
    const [only, ...others] = new Set(importers.get(module)?.map(partOf));
    if (only !== undefined && others.length === 0 && only !== "core" && only !== MAIN) return only;
    return module.startsWith("platforms/linux/") ? "linux" : "core";
  }
  /** @type {(module: string) => string} */
  function partOf(module) {
    const part = assigned.get(module) ?? namedPart(module) ?? choose(module);
    assigned.set(module, part);
    return part;
  }
  return partOf;
}

/**
 * The parts that are loaded with a part.
 *
 * @param {string} part
 */
export function needsOf(part) {
  // A drop-in must be able to check its arguments and call back, whatever has happened to the other parts' files.
  if (part.startsWith("compat_") && part !== "compat_shared") return ["core", "compat_shared"];
  return part === "core" ? [] : ["core", ...PARTS[part]?.needs ?? []];
}
