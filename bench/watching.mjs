// An idle watch: watching.mjs MODULE all|name. For each number of milliseconds on stdin, it prints the percent of one
// core that it used over that time.

import process from "node:process";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";

const [module, kind] = process.argv.slice(2);
const { watch } = await import(module);
const events = watch(kind === "name" ? { query: { name: "needle" } } : {});
(async () => {
  for await (const _ of events);
})();

console.log("ready");
for await (const line of createInterface({ input: process.stdin })) {
  const [before, start] = [process.cpuUsage(), performance.now()];
  await sleep(Number(line));
  const { user, system } = process.cpuUsage(before);
  console.log(String((user + system) / 1000 / (performance.now() - start) * 100));
}
process.exit();
