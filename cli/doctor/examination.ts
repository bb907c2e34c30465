/** Runs the checks, and keeps private text out of their results. */

import { hostTarget } from "../../ffi/host.ts";
import { ffiName, isSingleFile, runtimeName } from "../../ffi/self.ts";
import { hasCode } from "../../platforms/error.ts";
import { platform } from "../../platforms/select.ts";
import { VERSION } from "../version.ts";
import type { Check, Context } from "./check.ts";
import { CONTROL } from "./checks/control.ts";
import { ENTRIES } from "./checks/entries.ts";
import { FINDING } from "./checks/finding.ts";
import { JOBS } from "./checks/jobs.ts";
import { READING } from "./checks/reading.ts";
import { USAGE } from "./checks/usage.ts";
import { Unsupported, Wrong } from "./expect.ts";
import { Subjects } from "./subjects.ts";

export const CHECKS: readonly Check[] = [...READING, ...FINDING, ...USAGE, ...CONTROL, ...JOBS, ...ENTRIES];

export const VERDICTS = ["right", "wrong", "unsupported"] as const;

export interface Result {
  readonly name: string;
  readonly verdict: typeof VERDICTS[number];
  readonly detail: string | null;
}

/** Null is what could not be learnt. */
export interface Setting {
  readonly version: string;
  readonly system: string;
  readonly release: string | null;
  readonly arch: string;
  readonly runtime: string;
  readonly ffi: string | null;
  readonly singleFile: boolean;
  readonly root: boolean | null;
}

/** Is told things as they become known, so that a crash in native code still shows how far it got. */
export interface Listener {
  onSetting(setting: Setting): void;
  onResult(result: Result): void;
}

/** An error's words up to the first that could be a path or a quotation, and its code and call. */
export function publicPartOf(error: unknown): string {
  const { message = "", code, syscall } = Object(error) as { message?: string; code?: string; syscall?: string };
  const end = message.search(/\n|(?<!\S)(?!\/proc(\s|$))\S*[/\\"'`]/);
  return end < 0 ? message : [message.slice(0, end).trim(), "...", code, syscall].filter(Boolean).join(" ");
}

function failure({ name, isOptional }: Omit<Check, "run">, error: unknown): Result {
  if (error instanceof Unsupported) return { name, verdict: "unsupported", detail: error.message };
  const verdict = isOptional && hasCode(error, "ENOTSUP") ? "unsupported" : "wrong";
  return { name, verdict, detail: error instanceof Wrong ? error.message : publicPartOf(error) };
}

type Shared = Omit<Context, "start">;

async function runCheck(check: Check, shared: Shared, wrong: ReadonlySet<string>): Promise<Result> {
  const { name, restsOn = [] } = check;
  const flaw = restsOn.find((earlier) => wrong.has(earlier));
  if (flaw !== undefined) return { name, verdict: "wrong", detail: `not tried, since ${flaw} is wrong` };
  const own = new Subjects();
  try {
    const note = await check.run({ ...shared, start: (options) => own.start(options) });
    return { name, verdict: "right", detail: note ?? null };
  } catch (error) {
    return failure(check, error);
  } finally {
    await own.end();
  }
}

function settingOf(system: string | undefined, { facts }: Partial<Shared>): Setting {
  const { os, arch } = hostTarget();
  return {
    version: VERSION,
    system: system ?? os,
    // What follows the numbers may name a company or a machine.
    release: /^\d+(\.\d+)*/.exec(facts?.release ?? "")?.[0] ?? null,
    arch,
    runtime: runtimeName(),
    ffi: system === undefined ? null : ffiName(),
    singleFile: isSingleFile(),
    root: typeof facts?.uid === "number" ? facts.uid === 0 : null,
  };
}

export async function examine({ onSetting, onResult }: Listener): Promise<void> {
  const subjects = new Subjects();
  let system: string | undefined;
  let shared: Shared;
  try {
    try {
      system = platform().system;
      const subject = await subjects.start();
      shared = { subject, branch: await subject.branch(), facts: await subject.ask("settle") };
    } catch (error) {
      onSetting(settingOf(system, {}));
      return onResult({ ...failure({ name: system === undefined ? "load" : "spawn" }, error), verdict: "wrong" });
    }
    onSetting(settingOf(system, shared));
    const wrong = new Set<string>();
    for (const check of CHECKS) {
      const result = await runCheck(check, shared, wrong);
      if (result.verdict === "wrong") wrong.add(check.name);
      onResult(result);
    }
  } finally {
    await subjects.end();
  }
}
