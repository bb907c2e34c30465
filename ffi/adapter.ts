import { loadAddon } from "./addon.ts";
import { bunAdapter, type BunFfi } from "./bun.ts";
import { denoAdapter } from "./deno.ts";
import { deno, isBun, nodeProcess } from "./host.ts";
import { koffiAdapter } from "./koffi.ts";
import { nodeAdapter, type NodeFfi } from "./node.ts";
import type { Adapter, Library } from "./types.ts";

function forNode(): Adapter {
  const process = nodeProcess();
  if (process.getBuiltinModule === undefined) {
    throw new Error(`pidscope needs Node 20.16, 22.3 or later, and this is ${process.version}`);
  }
  try {
    return koffiAdapter(loadAddon());
  } catch (error) {
    const builtIn = process.getBuiltinModule("node:ffi" as string) as NodeFfi | undefined;
    if (builtIn !== undefined && process.permission?.has("ffi") !== false) return nodeAdapter(builtIn);
    const { message, cause } = error as Error;
    const otherWay = builtIn === undefined ? "" : ". Or run Node with --allow-ffi and --allow-worker";
    throw new Error(`pidscope calls the system through FFI, but ${message}${otherWay}`, { cause });
  }
}

function forThisRuntime(): Adapter {
  if (deno !== undefined) return denoAdapter(deno);
  if (!isBun) return forNode();
  const ffi = nodeProcess().getBuiltinModule("bun:ffi") as BunFfi | undefined;
  if (ffi === undefined) throw new Error("pidscope needs bun:ffi, which this build of Bun lacks");
  return bunAdapter(ffi);
}

let current: Adapter | undefined;

/** This runtime's FFI, set up on first use. */
export function adapter(): Adapter {
  return current ??= forThisRuntime();
}

/** The `Opener` of real libraries. */
export function openLibrary(path: string): Library {
  return adapter().open(path);
}
