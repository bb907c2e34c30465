/** Telling a server's master from its workers, which have the same name and ports. */

import type { Row } from "./columns.ts";

/** These hold a port on behalf of the servers that they start, and of much else. */
const SOCKET_ACTIVATORS = ["systemd", "launchd", "init", "inetd", "xinetd"];

/** The rows whose parent is not among them. They need their `ppid` and `name`. */
export function masters(rows: readonly Row[]): Row[] {
  const parents = new Set(rows.filter(({ name }) => !SOCKET_ACTIVATORS.includes(name ?? "")).map(({ pid }) => pid));
  return rows.filter(({ ppid }) => !ppid || !parents.has(ppid));
}
