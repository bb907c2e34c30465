import type { Row } from "../columns.ts";
import { launcherOf } from "./launcher.ts";
import type { Machine } from "./machine.ts";
import { type Advice, asOwnerOf, label, managerAdvice } from "./managers.ts";

function none(reason: string): Advice {
  return { command: null, pid: null, reason };
}

function signalling(row: Row, machine: Machine, reason: string): Advice {
  const tree = machine.childrenOf(row).length > 0 ? " --tree" : "";
  return { command: asOwnerOf(row, machine, `pidscope kill ${row.pid}${tree} --timeout 5s`), pid: row.pid, reason };
}

/** The command that stops a process for good, and that never ends someone's shell, terminal, editor or session. */
export function adviceFor(row: Row, machine: Machine): Advice {
  const parent = machine.ancestorsOf(row).at(0);
  if (row.kernel) return none("it is part of the kernel");
  if (row.state === "zombie") return none("it has already finished, and waits for its parent to collect it");
  const spared = machine.protectedAmong(machine.treeOf(row));
  if (spared?.row === row) return none(`it is ${spared.what}`);
  if (spared !== undefined) return none(`that would end ${label(spared.row)}, which is ${spared.what}`);

  const managed = managerAdvice(row, machine);
  if (managed !== undefined) return managed;
  const launcher = launcherOf(row, machine);
  if (launcher !== undefined) return signalling(launcher.row, machine, `${label(launcher.row)} ${launcher.does}`);
  const suspect = parent === undefined ? "" : `; if it comes back, look at ${label(parent)}`;
  return signalling(row, machine, `nothing is known to start it again${suspect}`);
}
