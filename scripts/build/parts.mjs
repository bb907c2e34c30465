// How the CommonJS build is cut into parts, so that a program parses only the code that it uses.

/**
 * A module goes in the first part that has a beginning of its path. A part is loaded when one of its names is first
 * used, but those that it `needs` are loaded with it: a call that has begun to act must not then fail for want of a
 * descriptor.
 *
 * @type {Readonly<Record<string, { has: string[], needs?: string[] }>>}
 */
const PARTS = {
  windows: { has: ["platforms/windows/"] },
  darwin: { has: ["platforms/darwin/"] },
  sunos: { has: ["platforms/sunos/"] },
  bsd: { has: within("platforms/", "bsd/ freebsd/ netbsd/ openbsd/ dragonfly/") },
  sysctl: { has: within("platforms/unix/", "sysctl kqueue") },
  pid2path: { has: ["pid2path/", "platforms/unix/datagram"], needs: ["control"] },
  spawn: {
    has: [
      "process/spawn/",
      "ffi/location",
      ...within("platforms/", "spawning enclosure unix/spawn unix/shell unix/child"),
    ],
    needs: ["control"],
  },
  control: {
    has: [
      ...within("process/", "control/ observe/exit abortable resource"),
      ...within("platforms/unix/", "held poller pipes raise"),
    ],
  },
  observe: { has: ["process/observe/", "platforms/usage", "platforms/linux/sampler"], needs: ["control"] },
  find: {
    has: [
      ...within("process/", "find/ read/sockets"),
      ...within("platforms/", "addresses serving"),
      ...within("platforms/linux/", "sockets sock_diag net_files descriptors"),
    ],
  },
  linux: { has: ["platforms/linux/"] },
  core: { has: ["ffi/", "platforms/", "process/"] },
};

/**
 * @param {string} folder
 * @param {string} names
 */
function within(folder, names) {
  return names.split(" ").map((name) => folder + name);
}

/**
 * The part that holds a module. Each other entry point's folder is one, and each file of compat/.
 *
 * @param {string} module Its path, without the extension.
 */
export function partOf(module) {
  const [folder, file] = module.split("/");
  const part = Object.keys(PARTS).find((name) => PARTS[name].has.some((start) => module.startsWith(start)));
  return part ?? (folder === "compat" ? `compat_${file.replace(/\W/g, "_")}` : folder);
}

/**
 * The parts that are loaded with a part.
 *
 * @param {string} part
 */
export function needsOf(part) {
  return part === "core" ? [] : ["core", ...PARTS[part]?.needs ?? []];
}
