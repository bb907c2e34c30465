/** Making C calls in a second process of this runtime, for those that would disturb this one. */

import { addonFile } from "./addon.ts";
import { deno, isBun } from "./host.ts";
import type { Signature } from "./types.ts";

/** A single executable or an Electron app has another name, and starting it would start the caller's own program. */
const PLAIN_RUNTIME = /(?:^|[\\/])(?:node|deno|bun)(?:\.exe)?$/i;

/** For each FFI, the text of a function that binds one symbol. */
const BINDERS = {
  deno: `(path, name, signature) => Deno.dlopen(path, { [name]: signature }).symbols[name]`,
  bun: `(path, name, { parameters, result }) => {
    const definition = { args: parameters.map((type) => type === "buffer" ? "ptr" : type), returns: result };
    kept.push(process.getBuiltinModule("bun:ffi").dlopen(path, { [name]: definition }));
    return kept.at(-1).symbols[name];
  }`,
  node: `(path, name, { parameters, result }) => {
    const definition = { arguments: parameters.map((type) => type === "buffer" ? "pointer" : type), return: result };
    kept.push(new (process.getBuiltinModule("node:ffi").DynamicLibrary)(path));
    return kept.at(-1).getFunction(name, definition);
  }`,
  koffi: `(path, name, { parameters, result }) => {
    if (kept.length === 0) process.dlopen(kept[0] = { exports: {} }, addon);
    const inC = (type) => type === "buffer" ? "void *" : type.replace(/^i(.*)/, "int$1_t").replace(/^u(.*)/, "uint$1_t");
    kept.push(kept[0].exports.load(path));
    return kept.at(-1).func(name, inC(result), parameters.map(inC));
  }`,
};

/** The script is text, not a module, so that bundles carry it. */
export interface Script {
  readonly library: string;
  readonly symbols: Readonly<Record<string, Signature>>;
  /** The text of a function that is given the bound symbols and `input`. */
  readonly main: string;
  /** Anything that JSON can hold. */
  readonly input: unknown;
}

/** The command that runs a script, given this process's executable. Undefined unless that is the runtime's own. */
export function scriptCommand(executable: string, { library, symbols, main, input }: Script): string[] | undefined {
  if (!PLAIN_RUNTIME.test(executable)) return undefined;
  const addon = addonFile();
  const ffi = deno !== undefined ? "deno" : isBun ? "bun" : addon === undefined ? "node" : "koffi";
  const source = `
    const { library, symbols, input, addon } = ${JSON.stringify({ library, symbols, input, addon })};
    const kept = [];
    const bind = ${BINDERS[ffi]};
    const bound = Object.entries(symbols).map(([name, signature]) => [name, bind(library, name, signature)]);
    (${main})(Object.fromEntries(bound), input);`;
  return [executable, ...ffi === "deno" ? ["eval", "--no-config"] : ["-e"], source];
}
