/** The tests of this machine's own system, as a job for each file and runtime. */

import process from "node:process";
import { type Job, testJob, type TestOptions } from "./jobs.ts";
import { isRoot, type Runtime, testCommand, testFiles } from "./suite.ts";

/** The runtime on which `npm test` runs the tests of Linux. It starts fastest, and they start it often. */
export const QUICKEST: Runtime = "bun";

export function fileJobs(
  title: string,
  files: readonly string[],
  commandFor: (file: string) => string[],
  options?: TestOptions,
): Job[] {
  return files.map((file) => testJob(`${file} on ${title}`, commandFor(file), { ...options, mayRunNone: true }));
}

function folderJobs(runtime: Runtime, folder: string, options?: TestOptions): Job[] {
  return fileJobs(runtime, testFiles(folder), (file) => testCommand(runtime, [file]), options);
}

/** What every system must pass. */
export function portableJobs(runtime: Runtime): Job[] {
  return [...folderJobs(runtime, "tests/contract"), ...folderJobs(runtime, "tests/unit")];
}

export function linuxJobs(runtime: Runtime): Job[] {
  if (process.platform !== "linux") return [];
  // Kernel threads cannot be seen from inside a namespace. Those tests only read.
  return [...folderJobs(runtime, "tests/linux"), ...folderJobs(runtime, "tests/host", { seesHost: true })];
}

/** A job for each folder, since as-nobody.sh may have to copy the checkout. */
export function unprivilegedJobs(runtime: Runtime): Job[] {
  if (process.platform !== "linux" || !isRoot) return [];
  function jobFor(folder: string, options?: TestOptions): Job {
    const command = ["sh", "scripts/as-nobody.sh", ...testCommand(runtime, testFiles(folder))];
    return testJob(`${folder} as nobody on ${runtime}`, command, options);
  }
  // Some of Linux's tests need root, and so must be allowed to skip.
  const linux = runtime === QUICKEST ? [jobFor("tests/linux", { env: { PIDSCOPE_NO_SKIP: "" } })] : [];
  return [...linux, jobFor("tests/contract")];
}
