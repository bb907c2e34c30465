import { nextTurn, throwUncaught } from "./host.ts";

/**
 * Answers in the way that the caller chose: by the callback if there is one, and else by a promise.
 *
 * `prepare` checks the arguments and returns the work. As in the originals, a callback hears of bad arguments at once,
 * and of everything else on a later turn.
 */
export function answer<T>(callback: unknown, prepare: () => () => T): Promise<T> | undefined {
  const report = typeof callback === "function" ? callback : undefined;
  let work: () => T;
  try {
    work = prepare();
  } catch (error) {
    return report === undefined ? Promise.reject(error) : void report(error);
  }
  const outcome = nextTurn().then(work);
  if (report === undefined) return outcome;
  outcome.then((result) => report(null, result), (error) => report(error)).catch(throwUncaught);
}
