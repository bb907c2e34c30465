/**
 * A drop-in replacement for the package pid-port. Only listeners count.
 *
 * @module
 */

import { nextTurn } from "./shared/host.ts";
import { compareText, hostName, type Listener, listeners } from "./shared/listeners.ts";
import { hasCode, unlessAbsent } from "./shared/processes.ts";

/** A local address. Without one it is `127.0.0.1` or `::1`; `*`, `0.0.0.0` and `::` stand for every address. */
export type HostOption = string | undefined;

const LARGEST_PORT = 65535;

function checkPort(port: unknown, what = "a TCP/UDP port"): number {
  if (typeof port === "number" && Number.isInteger(port) && port >= 1 && port <= LARGEST_PORT) return port;
  throw new TypeError(`Expected ${what} between 1 and ${LARGEST_PORT}, got ${port}`);
}

interface Scope {
  includes(listener: Listener): boolean;
  /** How an error ends. */
  readonly where: string;
}

function scopeOf(given: unknown): Scope {
  if (given === undefined) {
    return { includes: ({ host }) => ["127.0.0.1", "::1"].includes(host), where: " on localhost" };
  }
  if (typeof given !== "string") throw new TypeError(`Expected host to be a string, got ${typeof given}`);
  const wanted = hostName(given);
  if (wanted === "*" || wanted === "0.0.0.0") return { includes: () => true, where: "" };
  return { includes: ({ host }) => host === wanted, where: ` on host \`${wanted}\`` };
}

function ownerAmong(found: readonly Listener[], port: number, scope: Scope): number | undefined {
  const first = found.find((listener) => listener.port === port && scope.includes(listener));
  if (first === undefined) throw new Error(`Could not find a process that uses port \`${port}\`${scope.where}`);
  return first.pid ?? undefined;
}

function portsOf(pid: number): Set<number> {
  if (!Number.isInteger(pid) || pid <= 0) return new Set();
  try {
    return new Set(unlessAbsent(() => listeners({ pid }))?.map(({ port }) => port));
  } catch (error) {
    if (hasCode(error, "EACCES")) return new Set();
    throw error;
  }
}

/**
 * The process that listens on a port. It rejects if none does.
 *
 * @param port The port, or the port and a host.
 * @returns Its pid, or undefined if that is hidden from this user.
 * @example
 * ```ts
 * import { portToPid } from "@pidscope/pidscope/pid-port";
 *
 * console.log(await portToPid({ port: 8080, host: "*" }).catch(() => "free"));
 * ```
 */
export function portToPid(port: number | { port: number; host?: HostOption }): Promise<number | undefined>;
/**
 * The processes that listen on these ports of localhost. It rejects if any port has none.
 *
 * @param ports The ports.
 * @returns The pids by port.
 */
export function portToPid(ports: readonly number[]): Promise<Map<number, number>>;
export async function portToPid(wanted: unknown): Promise<unknown> {
  const what = "port to be an integer";
  if (Array.isArray(wanted)) {
    const ports = wanted.map((port) => checkPort(port, what));
    await nextTurn();
    const found = listeners({});
    return new Map(ports.map((port) => [port, ownerAmong(found, port, scopeOf(undefined))]));
  }
  const address = typeof wanted === "object" && wanted !== null && "port" in wanted ? wanted : undefined;
  const port = address === undefined ? checkPort(wanted) : checkPort(address.port, what);
  const scope = scopeOf((address as { host?: unknown } | undefined)?.host);
  await nextTurn();
  return ownerAmong(listeners({ port }), port, scope);
}

/**
 * The ports that a process listens on, at any address.
 *
 * @param pid The process id.
 * @returns The ports; none if it has gone or is hidden.
 * @example
 * ```ts
 * import { pidToPorts } from "@pidscope/pidscope/pid-port";
 *
 * console.log(await pidToPorts(process.pid));
 * ```
 */
export function pidToPorts(pid: number): Promise<Set<number>>;
/**
 * The ports that these processes listen on, at any address.
 *
 * @param pids The process ids.
 * @returns The ports by pid.
 */
export function pidToPorts(pids: readonly number[]): Promise<Map<number, Set<number>>>;
export async function pidToPorts(wanted: unknown): Promise<unknown> {
  if (!Array.isArray(wanted) && !Number.isInteger(wanted)) {
    throw new TypeError(`Expected an integer, got ${typeof wanted}`);
  }
  await nextTurn();
  return Array.isArray(wanted) ? new Map(wanted.map((pid) => [pid, portsOf(pid)])) : portsOf(wanted as number);
}

/**
 * Every port that a process listens on.
 *
 * @param options The host; localhost by default.
 * @returns The pids by port, without those that are hidden from this user.
 * @example
 * ```ts
 * import { allPortsWithPid } from "@pidscope/pidscope/pid-port";
 *
 * console.log(await allPortsWithPid({ host: "*" }));
 * ```
 */
export async function allPortsWithPid(options?: { host?: HostOption }): Promise<Map<number, number>> {
  const scope = scopeOf(options?.host);
  await nextTurn();
  const owners = new Map<number, number>();
  for (const { port, pid } of listeners({}).filter(scope.includes)) {
    if (pid !== null && !owners.has(port)) owners.set(port, pid);
  }
  return owners;
}

/**
 * The addresses at which processes listen on a port. It rejects if there are none.
 *
 * @param port The port.
 * @param options The host; localhost by default.
 * @returns Each pair of host and pid once, by host, without those that are hidden from this user.
 * @example
 * ```ts
 * import { portBindings } from "@pidscope/pidscope/pid-port";
 *
 * console.log(await portBindings(8080, { host: "*" }).catch(() => "free"));
 * ```
 */
export async function portBindings(
  port: number,
  options?: { host?: HostOption },
): Promise<{ host: string; pid: number }[]> {
  checkPort(port);
  const scope = scopeOf(options?.host);
  await nextTurn();
  const found = listeners({ port }).filter(scope.includes);
  if (found.length === 0) throw new Error(`Could not find any processes using port \`${port}\`${scope.where}`);
  const bindings = new Map<string, { host: string; pid: number }>();
  for (const { host, pid } of found) if (pid !== null) bindings.set(`${host} ${pid}`, { host, pid });
  return [...bindings.values()].sort((a, b) => compareText(a.host, b.host));
}
