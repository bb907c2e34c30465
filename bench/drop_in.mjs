// A drop-in or its original in a fresh process: drop_in.mjs NAME SPECIFIER PORT ROOT... It makes a call for each root
// until its time is up, and prints milliseconds and the last answer. With one root those are of the import and the call;
// with more, the median of the later half of the calls. It imports nothing else, since that would warm the runtime up.

// deno-lint-ignore no-process-global
const [name, specifier, ...numbers] = globalThis.Deno?.args ?? process.argv.slice(2);
const [port, ...roots] = numbers.map(Number);

function calledBack(call, pid) {
  return new Promise((resolve, reject) => call(pid, (error, result) => error ? reject(error) : resolve(result)));
}

/** For each, the call, and the pids in its answer that both sides must agree on. */
const JOBS = {
  "tree-kill": [({ default: treeKill }, root) => calledBack(treeKill, root), () => []],
  "pidtree": [({ default: pidtree }, root) => pidtree(root), (pids) => pids],
  "ps-tree": [({ default: psTree }, root) => calledBack(psTree, root), (rows) => rows.map(({ PID }) => PID)],
  "pidusage": [({ default: pidusage }, root) => pidusage(root), ({ pid, ppid }) => [pid, ppid]],
  "ps-list": [
    ({ default: psList }) => psList(),
    (rows) => rows.filter(({ ppid }) => ppid === roots[0]).map(({ pid }) => pid),
  ],
  "pid-port": [({ portToPid }) => portToPid(port), (pid) => [pid]],
  "find-process": [({ default: find }) => find("name", "^needle "), (rows) => rows.map(({ pid }) => pid)],
};

const [BUDGET, FEWEST_CALLS] = [250, 6];

const [call, pidsIn] = JOBS[name];
const times = [];
let module, answer;
for (const root of roots) {
  const start = performance.now();
  answer = await call(module ??= await import(specifier), root);
  times.push(performance.now() - start);
  if (times.length >= FEWEST_CALLS && times.slice(1).reduce((a, b) => a + b) > BUDGET) break;
}

const later = times.slice(times.length >> 1).sort((a, b) => a - b);
console.log(`${later[later.length >> 1]} [${pidsIn(answer).sort((a, b) => a - b)}]`);
