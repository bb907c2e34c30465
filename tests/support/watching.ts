import { watch } from "../../mod.ts";
import { defer, eventually } from "./test.ts";

/** Consumes a watch until the end of the test. */
export function record(events) {
  const iterator = events[Symbol.asyncIterator]();
  const all = [];
  const ended = (async () => {
    for await (const event of events) all.push(event);
  })();
  defer(async () => {
    await iterator.return();
    await ended;
  });
  const of = (pid) => all.filter((event) => event.process.pid === pid);
  return {
    all,
    typesOf: (pid) => of(pid).map(({ type }) => type),
    /** The row of the latest such event, once there is one. */
    seen: async (type, pid) =>
      (await eventually(() => of(pid).findLast((event) => event.type === type), `the ${type} of ${pid}`)).process,
  };
}

export const watching = (options) => record(watch({ interval: 10, ...options }));
