import { type Command, FAILURE, SUCCESS, UsageError } from "../command.ts";
import { CHECKS, examine, type Result, type Setting, VERDICTS } from "../doctor/examination.ts";
import { SUBJECT } from "../doctor/protocol.ts";
import { runSubject } from "../doctor/subject_program.ts";
import { paint, printLines } from "../terminal.ts";
import { escape, toJson } from "../text.ts";

const STYLES = { right: undefined, wrong: "inverse", unsupported: "dim" } as const;

function heading({ version, system, release, arch, runtime, ffi, singleFile, root }: Setting): string {
  const machine = [system, release, arch].filter(Boolean).join(" ");
  const parts = [machine, runtime, ffi, singleFile && "single file", root && "root"];
  return `pidscope ${version} on ${parts.filter(Boolean).join(", ")}`;
}

function line({ name, verdict, detail }: Result): string {
  const widest = (words: readonly string[]): number => Math.max(...words.map((word) => word.length));
  const gap = " ".repeat(widest(VERDICTS) - verdict.length);
  const label = name.padEnd(widest(CHECKS.map((check) => check.name)));
  return `${paint(STYLES[verdict], verdict)}${gap}  ${label}  ${escape(detail ?? "")}`.trimEnd();
}

function summary(results: readonly Result[]): string {
  const counts = VERDICTS.map((verdict) => `${results.filter((each) => each.verdict === verdict).length} ${verdict}`);
  return counts.join(", ");
}

async function report(isJson: boolean): Promise<number> {
  let setting: Setting | undefined;
  const checks: Result[] = [];
  await examine({
    onSetting(found): void {
      setting = found;
      if (!isJson) printLines([heading(found), ""]);
    },
    onResult(result): void {
      checks.push(result);
      if (!isJson) printLines([line(result)]);
    },
  });
  printLines(isJson ? [toJson({ ...setting, checks })] : ["", summary(checks)]);
  return checks.some(({ verdict }) => verdict === "wrong") ? FAILURE : SUCCESS;
}

export const doctorCommand: Command = {
  name: "doctor",
  operands: "",
  // The doctor starts its children as this command, with operands that the help does not show.
  mostOperands: Infinity,
  stopsAtOperand: true,
  summary: "check every capability here, on children of its own",
  options: { json: { help: "print JSON" } },
  examples: [["doctor", "does pidscope work on this machine?"], ["doctor --json", "for other programs"]],
  async run(args) {
    const [first, role, doctor] = args.operands;
    if (first === undefined) return await report(args.has("json"));
    if (first !== SUBJECT) throw new UsageError(`unexpected argument ${JSON.stringify(first)}`);
    await runSubject(role, Number(doctor));
    return SUCCESS;
  },
};
