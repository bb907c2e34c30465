/** Containers, services and supervisors: what must be told to stop a process, since it would undo a signal. */

import type { Row } from "../columns.ts";
import { shellWord } from "../quoting.ts";
import type { Machine } from "./machine.ts";
import { firstOperandOf, hasRole } from "./roles.ts";

/** How to stop a process for good. */
export interface Advice {
  /** Null where there is no safe one, or none can be worked out. */
  readonly command: string | null;
  /** The process that the command signals; null if it asks a manager. */
  readonly pid: number | null;
  readonly reason: string;
}

/** As Docker and Podman print it. */
export function shortId(container: string): string {
  return container.slice(0, 12);
}

export function label({ name, pid }: Row): string {
  return `${name ?? "process"} (${pid})`;
}

/** Adds `sudo` if the process is another user's, and this user is not root. */
export function asOwnerOf({ uid }: Row, { self }: Machine, command: string): string {
  return self.uid && uid !== self.uid ? `sudo ${command}` : command;
}

/** The systemd service that a control group belongs to. `user@UID.service` is the parent of a user's own units. */
export function serviceOf({ cgroup }: Row): string | null {
  const unit = cgroup?.split("/").findLast((name) => /\.(service|scope)$/.test(name));
  return unit?.endsWith(".service") && !unit.startsWith("user@") ? unit : null;
}

export function engineOf({ cgroup }: Row): "Kubernetes" | "Podman" | "Docker" | "containerd" {
  if (/kubepods|cri-containerd|crio-/.test(cgroup ?? "")) return "Kubernetes";
  return cgroup?.includes("libpod") ? "Podman" : cgroup?.includes("docker") ? "Docker" : "containerd";
}

function byContainer(row: Row, machine: Machine): Advice | undefined {
  const { container } = row;
  if (!container || machine.protectedAmong(machine.rows.filter((each) => each.container === container))) return;
  const engine = engineOf(row);
  if (engine === "Kubernetes") {
    const reason = "Kubernetes would start it again: scale down or delete its workload, whose pod " +
      `"crictl inspect ${shortId(container)}" names`;
    return { command: null, pid: null, reason };
  }
  const stop = `${{ Docker: "docker", Podman: "podman", containerd: "nerdctl" }[engine]} stop ${shortId(container)}`;
  // Podman shows each user only their own containers.
  const needsRoot = engine !== "Docker" && !row.cgroup?.startsWith("/user.slice/") && machine.self.uid !== 0;
  return { command: needsRoot ? `sudo ${stop}` : stop, pid: null, reason: `${engine} may start its container again` };
}

/** The port is a container's, and ending the proxy or its service would break Docker. */
function byDockerProxy({ name, cmdline }: Row, machine: Machine): Advice | undefined {
  const after = (option: string): string | undefined => cmdline?.find((_, index) => cmdline[index - 1] === option);
  const port = name === "docker-proxy" ? after("-host-port") : undefined;
  if (port === undefined) return;
  const search = `docker ps -q --filter ${shellWord(`publish=${port}/${after("-proto") ?? "tcp"}`)}`;
  // Which container it is cannot be seen from here, so none may have someone working in it.
  return machine.protectedAmong(machine.rows.filter(({ container }) => container))
    ? { command: null, pid: null, reason: `it forwards the port to the container that "${search}" names` }
    : { command: `docker stop $(${search})`, pid: null, reason: "it only forwards the port to a container" };
}

function byService(row: Row, machine: Machine): Advice | undefined {
  const service = serviceOf(row);
  if (service === null) return;
  const unit = row.cgroup?.slice(0, row.cgroup.lastIndexOf(service) + service.length);
  const isMember = ({ cgroup }: Row): boolean => `${cgroup}/`.startsWith(`${unit}/`);
  const members = machine.rows.filter(isMember);
  const above = machine.ancestorsOf(row).filter(isMember);
  // What a scheduler started, or a job left behind, is in the service's cgroup, but is not the service.
  const { startTime } = above.at(-1) ?? row;
  if (members.some((each) => (each.startTime ?? 0) < (startTime ?? 0))) return;
  if (above.some((each) => hasRole(each, "scheduler")) || machine.protectedAmong(members)) return;

  const owner = /\/user@(\d+)\.service\//.exec(row.cgroup ?? "")?.[1];
  const isOwn = Number(owner) === machine.self.uid;
  const scope = owner === undefined ? "" : isOwn ? " --user" : ` --user --machine ${shellWord(`${row.user}@`)}`;
  const command = `${isOwn || machine.self.uid === 0 ? "" : "sudo "}systemctl${scope} stop ${shellWord(service)}`;
  return { command, pid: null, reason: 'systemd may start it again; "disable --now" for "stop" outlasts a reboot' };
}

/** For a supervisor of many programs, the command that stops the one that is `child`, or else where to look. */
function supervisorAdvice(parent: Row, child: Row): { command: string } | { hint: string } | undefined {
  const title = parent.cmdline?.join(" ") ?? "";
  if (title.startsWith("PM2 ")) {
    // PM2 gives a script of its own the title "node PATH", and knows it by that path.
    const path = /^node (\/.*)$/.exec(child.cmdline?.join(" ").trim() ?? "")?.[1];
    const isKnown = path !== undefined && child.cmdline?.length === 1;
    return isKnown ? { command: `pm2 stop ${shellWord(path)}` } : { hint: '"pm2 stop" with its name in "pm2 list"' };
  }
  if (/(^|\/)supervisord$/.test(firstOperandOf(parent) ?? "") || parent.name === "supervisord") {
    return { hint: '"supervisorctl stop" with its name in "supervisorctl status"' };
  }
  const tool = parent.name === "runsv" ? "sv down" : parent.name === "s6-supervise" ? "s6-svc -d" : undefined;
  if (tool === undefined) return undefined;
  return parent.cwd ? { command: `${tool} ${shellWord(parent.cwd)}` } : { hint: `"${tool}" with its service's folder` };
}

function bySupervisor(row: Row, machine: Machine): Advice | undefined {
  let child = row;
  for (const parent of machine.ancestorsOf(row)) {
    const found = supervisorAdvice(parent, child);
    if (found !== undefined) {
      if (machine.protectedAmong(machine.treeOf(child)) !== undefined) return;
      const reason = `${label(parent)} would start it again`;
      return "command" in found
        ? { command: asOwnerOf(parent, machine, found.command), pid: null, reason }
        : { command: null, pid: null, reason: `${reason}: use ${found.hint}` };
    }
    child = parent;
  }
}

/** A manager's stop command is not advised if it would also end someone's shell, terminal, editor or session. */
export function managerAdvice(row: Row, machine: Machine): Advice | undefined {
  return byContainer(row, machine) ?? byDockerProxy(row, machine) ?? bySupervisor(row, machine) ??
    byService(row, machine);
}
