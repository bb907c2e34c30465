/**
 * npm run test:simulated [-- [TARGET...] [STEP...] [FILE...]]: the tests of the systems that are simulated on Linux.
 *
 * A TARGET is the start of a name, such as darwin. A STEP is abi, deno, bun, node or breakage. FILEs take the place of
 * the tests that the runtimes run. The default is every target and step, each target on its own runtime.
 */

import process from "node:process";
import type { Target } from "../tests/simulated/target.ts";
import { type Job, runJobs, testJob } from "./lib/jobs.ts";
import { installPrograms } from "./lib/packages.ts";
import { type Runtime, RUNTIMES, testCommand, testFiles } from "./lib/suite.ts";
import { ABI_TESTS, behaviourTests, breakageJobs } from "./simulated/breakage.ts";
import { build, loadTargets, withShellOf } from "./simulated/build.ts";

/** The programs that the build and the tests run, and their Debian packages. */
const PROGRAMS = { clang: "clang", ps: "procps", setpriv: "util-linux", script: "bsdutils", perl: "perl-base" };

if (process.platform !== "linux") throw new Error("the simulation runs on Linux only");

const STEPS = ["abi", ...RUNTIMES, "breakage"];
const args = process.argv.slice(2);
const files = args.filter((arg) => arg.endsWith(".ts"));
const chosenSteps = args.filter((arg) => STEPS.includes(arg));
const steps: readonly string[] = chosenSteps.length > 0 ? chosenSteps : files.length > 0 ? RUNTIMES : STEPS;
const prefixes = args.filter((arg) => !files.includes(arg) && !STEPS.includes(arg));

const all = await loadTargets();
const unknown = prefixes.find((prefix) => !all.some(({ name }) => name.startsWith(prefix)));
if (unknown !== undefined) {
  throw new Error(
    `"${unknown}" is no target or step; they are ${[...all.map(({ name }) => name), ...STEPS].join(", ")}`,
  );
}

function runtimesFor(target: Target): Runtime[] {
  if (chosenSteps.length === 0) return [target.runtime];
  return RUNTIMES.filter((runtime) => chosenSteps.includes(runtime));
}

const COMMAND_TEST = /\/cli-/;

function suiteFor(target: Target): string[] {
  if (files.length > 0) return files;
  const contract = target.contract === "none" ? [] : testFiles("tests/contract");
  return [
    ...behaviourTests(target),
    ...contract.filter((file) => target.contract === "whole" || !COMMAND_TEST.test(file)),
  ];
}

function jobsFor(target: Target): Job[] {
  const manifest = build(target);
  const { name } = target;
  const options = { env: { PIDSCOPE_SIMULATE: manifest } };
  return [
    ...runtimesFor(target).map((runtime) =>
      testJob(`${name} on ${runtime}`, withShellOf(target, testCommand(runtime, suiteFor(target))), options)
    ),
    ...steps.includes("abi") ? [testJob(`${name} numbers and layouts`, testCommand("deno", ABI_TESTS), options)] : [],
    ...steps.includes("breakage") ? breakageJobs(target, manifest) : [],
  ];
}

installPrograms(PROGRAMS);
const targets = all.filter(({ name }) => prefixes.length === 0 || prefixes.some((prefix) => name.startsWith(prefix)));
await runJobs(targets.flatMap(jobsFor));
