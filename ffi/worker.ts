import type { Worker } from "node:worker_threads";
import { nodeProcess } from "./host.ts";
import { isBytes } from "./realms.ts";
import type { Argument, BackgroundFunction } from "./types.ts";

function startWorker(source: string, workerData: unknown): Worker {
  const process = nodeProcess();
  if (process.permission?.has("worker") === false) {
    throw new Error("pidscope waits in a Worker where it uses node:ffi: run Node with --allow-worker");
  }
  return new (process.getBuiltinModule("node:worker_threads").Worker)(source, { eval: true, workerData });
}

/**
 * Makes a blocking C function asynchronous on a runtime whose FFI has no threads of its own.
 *
 * `bindSource` is the text of a function that turns `bindArgument` into the C function. It is text, not a module, so
 * that bundles and single-file executables carry it.
 */
export function runInWorker(bindSource: string, bindArgument: unknown): BackgroundFunction {
  const source = `
    const { parentPort, workerData } = process.getBuiltinModule("node:worker_threads");
    const call = (${bindSource})(workerData);
    parentPort.on("message", (args) => parentPort.postMessage([call(...args), args]));`;
  let worker: Worker | undefined;

  return (...args) =>
    new Promise((resolve, reject) => {
      const current = worker ??= startWorker(source, bindArgument);
      const onError = (error: Error): void => {
        if (worker === current) worker = undefined;
        reject(error);
      };
      const onExit = (): void => onError(new Error("the Worker that pidscope waits in has ended"));
      current.ref();
      current.once("error", onError).once("exit", onExit);
      current.once("message", ([result, copies]: [number, Argument[]]) => {
        current.off("error", onError).off("exit", onExit);
        current.unref();
        for (const [index, argument] of args.entries()) {
          if (isBytes(argument)) argument.set(copies[index] as Uint8Array);
        }
        resolve(result);
      });
      current.postMessage(args);
    });
}
