/** Finding the ancestor that would start a process again. The search stops at any parent that is not known. */

import type { Row } from "../columns.ts";
import type { Machine } from "./machine.ts";
import { firstOperandOf, hasRole, runsInlineCode } from "./roles.ts";

export interface Launcher {
  readonly row: Row;
  /** Completes a sentence that starts with its name. */
  readonly does: string;
}

/** What a parent does when its child ends; "ends" is that it ends too, so that its own parent decides. */
type Response = "restarts" | "replaces" | "may restart" | "ends" | "unknown";

const DOES = {
  restarts: "would start it again",
  replaces: "is its master, and would replace it",
  "may restart": "is a script that runs nothing else, and may start it again",
};

const WATCH_OPTION = /^(--(watch|reload|hot)(=.*|-path.*)?|watch|runserver)$/;
const INSTALLED = /^\/(usr|opt|snap|Applications)\/|node_modules|-packages/;
/** Shell code whose last command is a loop. An earlier loop, such as a wait for a database, is over by now. */
const ENDS_WITH_LOOP = /(^|[;({&|\n])\s*(while|until|for)\s.*\sdone(\s*\d?[>|].*|\W*)$/s;

function sameArguments(a: Row, b: Row): boolean {
  return Boolean(a.cmdline?.length) && a.cmdline?.join("\0") === b.cmdline?.join("\0");
}

/** A worker runs its master's program: with the same arguments, under a "master" title, or among identical siblings. */
function isWorker(child: Row, parent: Row, siblings: readonly Row[]): boolean {
  if (child.exe !== parent.exe || (!child.exe && child.name !== parent.name)) return false;
  return sameArguments(child, parent) || /\bmaster\b/.test(parent.cmdline?.[0] ?? "") ||
    (siblings.length > 0 && siblings.every((sibling) => sameArguments(sibling, child)));
}

function responseOf(parent: Row, child: Row, machine: Machine): Response {
  const siblings = machine.childrenOf(parent)
    .filter((row) => row !== child && row.state !== "zombie" && !hasRole(row, "filter"));
  const isOnlyChild = siblings.length === 0;
  const script = firstOperandOf(parent);
  if (hasRole(parent, "restarter")) return "restarts";
  if (hasRole(parent, "wrapper")) return "ends";
  if (hasRole(parent, "shell")) {
    if (runsInlineCode(parent)) return isOnlyChild && ENDS_WITH_LOOP.test(script ?? "") ? "restarts" : "ends";
    return isOnlyChild ? "may restart" : "unknown";
  }
  if (isWorker(child, parent, siblings)) return "replaces";
  if (!hasRole(parent, "interpreter") || script === undefined) return "unknown";
  // An installed program may be anything, an editor included.
  const isOwnScript = /\.\w+$/.test(script) && !INSTALLED.test(script);
  if (isOwnScript && !isOnlyChild) return "unknown";
  if (parent.cmdline?.some((arg) => WATCH_OPTION.test(arg))) return "restarts";
  return isOwnScript && parent.pgid === child.pgid ? "may restart" : "unknown";
}

/** The topmost launcher in an unbroken line of them. It stops below any whose tree has a protected process. */
export function launcherOf(row: Row, machine: Machine): Launcher | undefined {
  let launcher: Launcher | undefined;
  let child = row;
  for (const parent of machine.ancestorsOf(row)) {
    const response = responseOf(parent, child, machine);
    if (response === "unknown") break;
    const added = machine.childrenOf(parent).flatMap((other) => other === child ? [] : machine.treeOf(other));
    if (machine.protectedAmong([parent, ...added]) !== undefined) break;
    if (response !== "ends") launcher = { row: parent, does: DOES[response] };
    child = parent;
  }
  return launcher;
}
