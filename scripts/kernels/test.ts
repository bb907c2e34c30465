/**
 * npm run test:kernels [-- [GUEST...] [RUNTIME] [FILE...]]: the contract suite on other kernels than this machine's.
 *
 * A GUEST is arm64, 5.10 or gvisor. A RUNTIME takes the place of each guest's own, and FILEs that of its tests.
 */

import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import process from "node:process";
import { isolated, isRoot, type Runtime, RUNTIMES } from "../lib/suite.ts";
import { root } from "../tools.mjs";
import { filesLeftOutOf, filesOf, type Guest, GUESTS } from "./guests.ts";
import { underGvisor } from "./gvisor.ts";
import { SUCCESS, underQemu } from "./qemu.ts";

/** One start of a guest. */
interface Boot {
  readonly guest: Guest;
  readonly runtime: Runtime;
  readonly files: readonly string[];
}

const AT_ONCE = 2;
/** In seconds. */
const TIMEOUT = 1500;

/** Resolves to a line for the summary. Output is shown as it comes if `isAlone`, and otherwise at the end. */
async function test({ guest, runtime, files }: Boot, folder: string, isAlone: boolean): Promise<string> {
  const { title, machine, testsLeftOut } = guest;
  const start = performance.now();
  const variables = ["NO_COLOR=1", "PIDSCOPE_NO_SKIP=1", `PIDSCOPE_LEAVE_OUT=${testsLeftOut.join("\n")}`];
  const suite = { runtime, files, variables };
  const command = machine === undefined ? underGvisor(suite, folder) : underQemu(machine, suite, folder);
  const child = spawn("timeout", ["--foreground", "--signal=KILL", String(TIMEOUT), ...isolated(command)], {
    stdio: ["ignore", "pipe", "pipe"],
  });
  let output = "";
  const heading = `\n== ${title}, on ${runtime}`;
  if (isAlone) console.log(heading);
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (data: string) => {
      output += data;
      if (isAlone) process.stdout.write(data);
    });
  }
  const [status] = await once(child, "close");
  if (!isAlone) console.log(`${heading}\n${output}`);
  const passed = status === 0 && (machine === undefined || output.includes(SUCCESS));
  if (!passed) process.exitCode = 1;
  const seconds = ((performance.now() - start) / 1000).toFixed(0);
  return `${passed ? "ok    " : "FAILED"} ${title}, on ${runtime} (${seconds} s)`;
}

if (process.platform !== "linux" || process.arch !== "x64" || !isRoot) {
  console.error("The tests of other kernels need root on x64 Debian, to install QEMU and to run gVisor.");
  process.exit(1);
}

const args = process.argv.slice(2);
const chosenNames = Object.keys(GUESTS).filter((name) => args.includes(name));
const chosenRuntime = RUNTIMES.find((runtime) => args.includes(runtime));
const chosenFiles = args.filter((arg) => !chosenNames.includes(arg) && arg !== chosenRuntime);
const unknown = chosenFiles.find((file) => !existsSync(join(root, file)));
if (unknown !== undefined) {
  console.error(`"${unknown}" is no file, guest (${Object.keys(GUESTS).join(", ")}) or single runtime.`);
  process.exit(2);
}

function bootsOf(guest: Guest): Boot[] {
  const runtimes = chosenRuntime === undefined ? guest.runtimes : [chosenRuntime];
  const files = chosenFiles.length > 0 ? chosenFiles : filesOf(guest);
  return runtimes.slice(0, files.length)
    .map((runtime, turn) => ({
      guest,
      runtime,
      files: files.filter((_, index) => index % runtimes.length === turn),
    }));
}

const guests = (chosenNames.length > 0 ? chosenNames : Object.keys(GUESTS)).map((name) => GUESTS[name]);
const queue = guests.flatMap(bootsOf);
const isAlone = queue.length === 1;
const scratch = mkdtempSync(join(tmpdir(), "pidscope-kernels-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));

const outcomes: string[] = [];
await Promise.all(Array.from({ length: AT_ONCE }, async () => {
  for (let boot; (boot = queue.shift()) !== undefined;) {
    outcomes.push(await test(boot, mkdtempSync(join(scratch, "guest-")), isAlone));
  }
}));
for (const guest of chosenFiles.length > 0 ? [] : guests) {
  const lines = [filesLeftOutOf(guest).map((file) => basename(file)).join(" "), ...guest.testsLeftOut];
  console.log(`\nLeft out of ${guest.title}:\n  ${lines.join("\n  ")}`);
}
console.log(`\n${outcomes.join("\n")}`);
