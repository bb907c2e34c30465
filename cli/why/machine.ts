import type { Field } from "../../mod.ts";
import { byParent } from "../branches.ts";
import type { Row } from "../columns.ts";
import { workplaceOf } from "./roles.ts";

/** What `why` reads of every process. The environment is not among them. */
export const MACHINE_FIELDS: readonly Field[] = [
  "ppid",
  "name",
  "exe",
  "cmdline",
  "cwd",
  "state",
  "kernel",
  "uid",
  "user",
  "pgid",
  "startTime",
  "cgroup",
  "container",
];

/** A process that no advice may end. */
export interface Protected {
  readonly row: Row;
  /** Completes "it is". */
  readonly what: string;
}

/** The process table at one moment, as seen by the process `self`. */
export class Machine {
  readonly rows: readonly Row[];
  readonly self: Row;
  readonly #byPid: ReadonlyMap<number, Row>;
  readonly #byParent: ReadonlyMap<number, Row[]>;
  readonly #above: ReadonlySet<Row>;

  constructor(rows: readonly Row[], self: number) {
    this.rows = rows;
    this.#byPid = new Map(rows.map((row) => [row.pid, row]));
    this.#byParent = byParent(rows);
    this.self = this.row(self) ?? { pid: self };
    this.#above = new Set([this.self, ...this.ancestorsOf(this.self)]);
  }

  row(pid: number): Row | undefined {
    return this.#byPid.get(pid);
  }

  childrenOf({ pid }: Row): readonly Row[] {
    return this.#byParent.get(pid) ?? [];
  }

  /** Nearest first. */
  ancestorsOf(row: Row): Row[] {
    const line = new Set([row]);
    for (const { ppid } of line) line.add((ppid ? this.row(ppid) : undefined) ?? row);
    return [...line].slice(1);
  }

  /** The process and its descendants. */
  treeOf(row: Row): Row[] {
    const tree = new Set([row]);
    for (const member of tree) for (const child of this.childrenOf(member)) tree.add(child);
    return [...tree];
  }

  /** The first of the rows that is someone's shell, terminal, editor or session, or that `self` runs under. */
  protectedAmong(rows: readonly Row[]): Protected | undefined {
    for (const row of rows) {
      const what = workplaceOf(row) ?? (this.#above.has(row) ? "what this command runs under" : undefined);
      if (what !== undefined) return { row, what };
    }
    return undefined;
  }
}
