// One job in a fresh process: one_shot.mjs JOB PACKAGE TREE PORT. It prints the milliseconds that the import and the
// first answer took, and then the answer. It imports nothing else, since that would warm the runtime up.

// deno-lint-ignore no-process-global
const [job, name, ...numbers] = globalThis.Deno?.args ?? process.argv.slice(2);
const [tree, port] = numbers.map(Number);

const JOBS = {
  tree: {
    pidscope: ({ children }) => children(tree, { recursive: true }),
    pidtree: ({ default: pidtree }) => pidtree(tree),
  },
  list: {
    pidscope: ({ list }) => list(),
    "ps-list": ({ default: psList }) => psList(),
  },
  port: {
    pidscope: ({ findOne }) => findOne({ port }).pid,
    "pid-port": ({ portToPid }) => portToPid(port),
  },
};

const start = performance.now();
const answer = await JOBS[job][name](await import(name));
const took = performance.now() - start;

const pids = job === "list" ? answer.filter((row) => row.ppid === tree).map((row) => row.pid) : [answer].flat();
console.log(`${took} ${pids.sort((a, b) => a - b)}`);
