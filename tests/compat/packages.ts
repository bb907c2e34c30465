// Loading a drop-in, and the real package that `npm run test:compat` installs.

import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import { inCheckout, script } from "../support/command.ts";

export const TOOLS = inCheckout("scripts/tools/compat");

const MODULES = ["pidtree", "ps-list", "pid-port"];

export async function dropIn(name) {
  const module = await import(pathToFileURL(script(`compat/${name}.ts`)).href);
  return module.default ?? module;
}

export async function original(name) {
  const module = MODULES.includes(name)
    ? await import(pathToFileURL(`${TOOLS}/node_modules/${name}/index.js`).href)
    : createRequire(`${TOOLS}/package.json`)(name);
  return module.default ?? module;
}
