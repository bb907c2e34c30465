/** What a process's control group says about it. */

/**
 * The path in the text of /proc/PID/cgroup. With cgroup v1 the unified hierarchy may be unused, so this takes the first
 * path other than "/": the unified one, then systemd's, then any other.
 */
export function parseCgroup(text: string): string | null {
  const entries = [...text.matchAll(/^\d+:([^:\n]*):(\/.*)$/gm)].map(([, controllers, path]) => ({
    controllers,
    path,
  }));
  const pathsOf = (name: string): string[] =>
    entries.flatMap(({ controllers, path }) => controllers === name ? path : []);
  const paths = [...pathsOf(""), ...pathsOf("name=systemd"), ...entries.map(({ path }) => path)];
  return paths.find((path) => path !== "/") ?? paths.at(0) ?? null;
}

/**
 * A container's group is its id, bare or with its engine's prefix; containerd may put its slice before that. The monitors
 * of Podman and CRI-O, `libpod-conmon-ID` and `crio-conmon-ID`, are outside the container.
 */
const CONTAINER =
  /^(?:(?:docker|libpod|libpod-payload|crio|cri-containerd|nerdctl)-|.*:(?:cri-containerd|docker|nerdctl):)?([0-9a-f]{64})(?:\.scope)?$/;

/** The id of the innermost container that a group is in. */
export function containerOf(path: string): string | null {
  return path.split("/").map((name) => CONTAINER.exec(name)?.[1]).findLast((id) => id !== undefined) ?? null;
}
