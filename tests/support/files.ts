// Processes that hold files, and folders for them to hold.

import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { build } from "./programs.ts";
import { fixture } from "./runtime.ts";
import { system } from "./system.ts";
import { startProgram } from "./targets.ts";
import { scratch } from "./test.ts";

export const hasFiles = ["linux", "darwin", "windows"].includes(system);

export const startOpener = (words, options) => startProgram(fixture("files_opener", ...words), options);

/** Gives a function that starts tests/fixtures/files_holder.c, by way of the command `prefix`. Linux only. */
export function holders(prefix = [], program = build("files_holder")) {
  return Object.assign((...holds) => startProgram([...prefix, program, ...holds]), { program });
}

/** A new folder with these files in it, and these folders, which end with a slash. Gives a function for paths in it. */
export function folderWith(...names) {
  const folder = scratch();
  for (const name of names) {
    mkdirSync(join(folder, dirname(`${name}.`)), { recursive: true });
    if (!name.endsWith("/")) writeFileSync(join(folder, name), "x");
  }
  return (name = "") => name === "" ? folder : `${folder}/${name}`.replaceAll("/", sep);
}

export const pidsOf = (...started) => started.map(({ pid }) => pid).sort((a, b) => a - b);
