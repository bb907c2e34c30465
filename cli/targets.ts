/** Choosing the processes that a command acts on, and holding them from that moment. */

import process from "node:process";
import { ancestors, ProcessError, type Query } from "../mod.ts";
import { unlessGone } from "../platforms/error.ts";
import type { HeldProcess } from "../platforms/holding.ts";
import { platform } from "../platforms/select.ts";
import { LIST_FIELDS } from "../process/read/fields.ts";
import { fieldColumn, type Row } from "./columns.ts";
import { type Arguments, FAILURE, type Options, SUCCESS, UsageError } from "./command.ts";
import { findOthers, queryOf, warnOfNoMatch } from "./filters.ts";
import { formatTable } from "./table.ts";
import { canAsk, columns, confirm, printToStderr, warn } from "./terminal.ts";
import { parseTargetPid } from "./values.ts";

export const YES_OPTION: Options = { yes: { short: "y", help: "do not ask when a filter selects several" } };

export interface Choice {
  readonly held: readonly HeldProcess[];
  /** What a filter selected; undefined for pids that were typed. */
  readonly matches?: readonly Row[];
  /** The typed pids that name no process. */
  readonly missing: readonly number[];
}

function byFilter(query: Query): Choice {
  const above = ancestors(process.pid);
  const found = findOthers(query, []).map(({ pid }) => pid);
  for (const pid of found.filter((pid) => above.includes(pid))) {
    warn(`leaving out ${pid}, which this command runs under; give its pid to include it`);
  }
  const candidates = found.filter((pid) => !above.includes(pid))
    .flatMap((pid) => unlessGone(() => platform().hold(pid)) ?? []);
  // A second search, with the processes held, proves that no pid changed hands after the first.
  const current = new Map(candidates.length === 0 ? [] : findOthers(query, LIST_FIELDS).map((row) => [row.pid, row]));
  const held = candidates.filter((each) => current.has(each.pid) && each.exists());
  if (held.length === 0) warnOfNoMatch(query);
  return { held, matches: held.flatMap(({ pid }) => current.get(pid) ?? []), missing: [] };
}

/** The processes that the pids or the filters name. They stay held until the command exits. */
export function choose(args: Arguments): Choice {
  const query = queryOf(args);
  if (query !== undefined && args.operands.length > 0) throw new UsageError("give pids or filters, not both");
  if (query !== undefined) return byFilter(query);
  if (args.operands.length === 0) throw new UsageError("give a pid, or a filter such as --name or --port");
  const word = args.operands.find((operand) => /^[^\d-]/.test(operand));
  if (word !== undefined) throw new UsageError(`${JSON.stringify(word)} is not a pid; to select by name, use --name`);
  const pids = [...new Set(args.operands.map(parseTargetPid))];
  const held = pids.map((pid) => unlessGone(() => platform().hold(pid)));
  return { held: held.flatMap((each) => each ?? []), missing: pids.filter((_, index) => held[index] === undefined) };
}

export function reportMissing({ missing }: Choice): void {
  for (const pid of missing) warn(`process ${pid}: no such process`);
}

async function isConfirmed({ matches = [] }: Choice, args: Arguments, verb: string): Promise<boolean> {
  if (matches.length < 2 || args.has("yes")) return true;
  const table = formatTable(LIST_FIELDS.map(fieldColumn), matches, { width: columns(), isPlain: true });
  printToStderr(`${table.join("\n")}\n`);
  if (canAsk()) return await confirm(`${verb} these ${matches.length} processes?`);
  throw new UsageError(`${matches.length} processes match; add --yes to ${verb.toLowerCase()} them all`);
}

/** Acts on all at once, after asking if need be. One failure does not spare the others. Gives the exit code. */
export async function actOn(
  choice: Choice,
  args: Arguments,
  verb: string,
  act: (held: HeldProcess) => void | Promise<void>,
): Promise<number> {
  reportMissing(choice);
  if (choice.held.length === 0 || !await isConfirmed(choice, args, verb)) return FAILURE;
  let code = choice.missing.length > 0 ? FAILURE : SUCCESS;
  await Promise.all(choice.held.map(async (held) => {
    try {
      await act(held);
    } catch (error) {
      if (!(error instanceof ProcessError)) throw error;
      // It was there when it was chosen, and may have gone with another of the chosen.
      if (error.code === "ESRCH") return;
      warn(error.message);
      code = FAILURE;
    }
  }));
  return code;
}
