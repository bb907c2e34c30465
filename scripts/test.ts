/**
 * npm test [-- [deno] [bun] [node] [FILE...]]: the tests of this machine's system. By default the portable ones run on
 * every runtime and Linux's on one; test_runtimes.ts has the rest. A runtime that is named runs them all.
 */

import process from "node:process";
import { runJobs } from "./lib/jobs.ts";
import { linuxJobs, portableJobs, QUICKEST, unprivilegedJobs } from "./lib/local.ts";
import { runSteps, runSuite, type Runtime, RUNTIMES } from "./lib/suite.ts";

const args = process.argv.slice(2);
const files = args.filter((arg) => !RUNTIMES.includes(arg as Runtime));
const named = RUNTIMES.filter((runtime) => args.includes(runtime));

if (files.length > 0) {
  runSteps((named.length > 0 ? named : RUNTIMES).map((runtime) => [runtime, () => runSuite(runtime, files)]));
} else if (named.length > 0) {
  await runJobs([unprivilegedJobs, linuxJobs, portableJobs].flatMap((jobsFor) => named.flatMap(jobsFor)));
} else {
  await runJobs([...linuxJobs(QUICKEST), ...RUNTIMES.flatMap(portableJobs)]);
}
