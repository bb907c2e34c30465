/** The Windows programs that the tests need, built with mingw-w64. */

import { mkdirSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { run } from "../lib/suite.ts";
import { root } from "../tools.mjs";

export const COMPILERS = { 64: "x86_64-w64-mingw32-gcc", 32: "i686-w64-mingw32-gcc" };
export const OUTPUT: string = join(root, ".cache", "windows");
export const PROGRAMS: string = join(OUTPUT, "programs");

export function compile(bits: 32 | 64, source: string, program: string, flags: readonly string[]): void {
  mkdirSync(PROGRAMS, { recursive: true });
  const command = [COMPILERS[bits], "-Wall", "-Wextra", "-Werror", "-O1", "-o", join(PROGRAMS, program), source];
  if (!run([...command, ...flags])) throw new Error(`${source} does not compile`);
}

/** It is linked statically, since the tests copy it and change its PATH. */
export function compilePuppet(bits: 32 | 64): void {
  compile(bits, "tests/windows/puppet.c", `puppet${bits}.exe`, ["-static", "-municode", "-lntdll"]);
}

// On Windows itself: node scripts/run.mjs scripts/windows/programs.ts 32|64
if (import.meta.main) compilePuppet(process.argv[2] === "32" ? 32 : 64);
