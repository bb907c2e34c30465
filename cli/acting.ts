/** Choosing the processes that a command acts on, and holding them from that moment. */

import process from "node:process";
import { ancestors, ProcessError } from "../mod.ts";
import { unlessGone } from "../platforms/error.ts";
import type { HeldProcess } from "../platforms/holding.ts";
import { platform } from "../platforms/select.ts";
import { checkTargetPid } from "../process/checks.ts";
import { LIST_FIELDS } from "../process/read/fields.ts";
import { type Arguments, FAILURE, type Options, SUCCESS, UsageError } from "./command.ts";
import { masters } from "./masters.ts";
import { showMatches } from "./report.ts";
import {
  isEmpty,
  type Match,
  requiredTargetsOf,
  rowsIn,
  search,
  type Target,
  warnOfMissing,
  warnOfNoMatch,
} from "./selector.ts";
import { canAsk, confirm, warn } from "./terminal.ts";
import { checked } from "./values.ts";

export const YES_OPTION: Options = { yes: { short: "y", help: "do not ask when a name or a filter selects several" } };

export interface Choice {
  readonly held: readonly HeldProcess[];
  /** What each name, port or filter selected. */
  readonly matches: readonly Match[];
  /** The typed pids that name no process. */
  readonly missing: readonly number[];
}

export interface ChoiceOptions {
  /** Lets names and filters select processes that have finished, and that their parents have yet to collect. */
  readonly countsZombies?: boolean;
}

/** Empty if it has gone. */
function hold(pid: number): HeldProcess[] {
  return unlessGone(() => [platform().hold(pid)]) ?? [];
}

/** Leaves out those that read this command's output, as `tee` does in `pidscope kill --under . | tee log`. */
function withoutOwnPipeline(pids: readonly number[]): number[] {
  const pipeAt = (pid: number, fd: number): string | undefined => platform().pipeAt?.(pid, fd);
  const pipeline = new Set([process.pid]);
  for (const writer of pipeline) {
    const outputs = [pipeAt(writer, 1), pipeAt(writer, 2)].filter((pipe) => pipe !== undefined);
    if (outputs.length === 0) continue;
    for (const pid of pids) if (outputs.includes(pipeAt(pid, 0) ?? "")) pipeline.add(pid);
  }
  return pids.filter((pid) => !pipeline.has(pid));
}

function holdMatches(targets: readonly Target[], { countsZombies }: ChoiceOptions): Omit<Choice, "missing"> {
  const above = ancestors(process.pid);
  const candidates: HeldProcess[] = [];
  for (const pid of withoutOwnPipeline(rowsIn(search(targets, [])).map(({ pid }) => pid))) {
    if (above.includes(pid)) warn(`leaving out ${pid}, which this command runs under; give its pid to include it`);
    else candidates.push(...hold(pid));
  }
  // A second search, with the processes held, proves that no pid was reused after the first.
  const current = search(candidates.length === 0 ? [] : targets, LIST_FIELDS);
  const stillMatching = new Set(rowsIn(current).map(({ pid }) => pid));
  const matching = candidates.filter(({ pid }) => stillMatching.has(pid));
  // While the held process lives, what the second search saw at its pid was that process.
  const held = matching.filter((each) => countsZombies || each.isAlive());

  const pids = new Set(held.map(({ pid }) => pid));
  const matches = targets.map((target, index) => ({
    target,
    rows: current.at(index)?.rows.filter(({ pid }) => pids.has(pid)) ?? [],
  }));
  for (const { target, rows } of matches) if (rows.length === 0) warnOfNoMatch(target);
  if (held.length === 0 && matching.some((each) => each.exists())) {
    warn("zombies do not count: they have finished, and await their parents");
  }
  return { held, matches };
}

/** The processes that the targets and the filters name. They stay held until the command exits. */
export function choose(args: Arguments, options: ChoiceOptions = {}): Choice {
  const targets = requiredTargetsOf(args);
  const pids = [...new Set(targets.flatMap(({ pid }) => pid === undefined ? [] : checked(() => checkTargetPid(pid))))];
  const others = targets.filter(({ pid }) => pid === undefined);
  if (targets.some(({ pid, query }) => pid !== undefined && !isEmpty(query))) {
    throw new UsageError("give pids or filters, not both");
  }
  // In "kill node 20" or "kill :3000 3001", the number was not meant as a pid.
  if (pids.length > 0 && others.length > 0) throw new UsageError("give pids, or names and ports, but not both");
  const typed = pids.map(hold);
  const { held, matches } = others.length === 0 ? { held: [], matches: [] } : holdMatches(others, options);
  return {
    held: [...typed.flat(), ...held],
    matches,
    missing: pids.filter((_, index) => typed[index].length === 0),
  };
}

async function isConfirmed({ matches }: Choice, args: Arguments, verb: string): Promise<boolean> {
  // A master's tree has its workers in it, so together they are one match.
  const isSeveral = ({ target, rows }: Match): boolean =>
    (args.has("tree") && "port" in target.query ? masters(rows) : rows).length > 1;
  if (args.has("yes") || !matches.some(isSeveral)) return true;
  const rows = rowsIn(matches);
  showMatches(rows);
  if (canAsk()) return await confirm(`${verb} these ${rows.length} processes?`);
  throw new UsageError(`${rows.length} processes match; add --yes to ${verb.toLowerCase()} them all`);
}

/** Whether it succeeded. If not, it says why. */
async function attempt(act: () => unknown): Promise<boolean> {
  try {
    await act();
  } catch (error) {
    if (!(error instanceof ProcessError)) throw error;
    // It was there when it was chosen, and may have gone with another of the chosen.
    if (error.code === "ESRCH") return true;
    warn(error.message);
    return false;
  }
  return true;
}

async function actAfterAsking(
  args: Arguments,
  verb: string,
  attempts: (held: readonly HeldProcess[]) => Promise<boolean>[],
): Promise<number> {
  const choice = choose(args);
  choice.missing.forEach(warnOfMissing);
  if (choice.held.length === 0 || !await isConfirmed(choice, args, verb)) return FAILURE;
  const results = await Promise.all(attempts(choice.held));
  return results.every(Boolean) && choice.missing.length === 0 ? SUCCESS : FAILURE;
}

/** Chooses, asks if need be, and acts on each at once. One failure does not spare the others. Gives the exit code. */
export function actOnEach(args: Arguments, verb: string, act: (held: HeldProcess) => unknown): Promise<number> {
  return actAfterAsking(args, verb, (all) => all.map((held) => attempt(() => act(held))));
}

/** As `actOnEach`, in one call for them all. */
export function actOnAll(
  args: Arguments,
  verb: string,
  act: (all: readonly HeldProcess[]) => unknown,
): Promise<number> {
  return actAfterAsking(args, verb, (all) => [attempt(() => act(all))]);
}
