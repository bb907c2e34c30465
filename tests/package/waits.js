// What a user's test does with pidscope, with or without fake timers. Plain JavaScript, put into each runner's file.

// deno-lint-ignore no-unused-vars
async function exercise(pidscope, assert) {
  const children = [];
  try {
    await waitInEveryWay(pidscope, assert, (command) => children[children.length] = pidscope.spawn(command));
  } finally {
    for (const child of children) if (!child.done) child.kill("SIGKILL");
  }
}

async function waitInEveryWay(pidscope, assert, spawn) {
  const cat = spawn("cat");
  // deno-lint-ignore no-node-globals
  cat.write(Buffer.from("é"));
  cat.write(Uint8Array.of(33));
  assert.ok(pidscope.cmdline(cat.pid, { raw: true })[0] instanceof Uint8Array);
  assert.equal(pidscope.find({ name: /^cat$/, ppid: pidscope.ppid(cat.pid) }).some(({ pid }) => pid === cat.pid), true);
  const gone = pidscope.waitForExit(cat.pid, { signal: new AbortController().signal });
  cat.closeStdin();
  await gone;
  assert.equal(await cat.wait(), 0);
  assert.equal(cat.output(), "é!");
  assert.throws(() => pidscope.ppid(2 ** 31 - 1), (error) => error instanceof pidscope.ProcessError);

  const stubborn = spawn("trap '' TERM; echo ready; while :; do :; done");
  const usage = pidscope.monitor({ pids: [stubborn.pid] });
  while (stubborn.output() === "");
  const [{ cpuTime }] = usage.sample();
  while (pidscope.inspect(stubborn.pid, { fields: ["cpuTime"] }).cpuTime < cpuTime + 30);
  const [{ cpu }] = usage.sample();
  assert.ok(cpu > 0 && cpu < 300, `cpu is ${cpu}`);
  usage.close();
  await pidscope.terminate(stubborn.pid, { timeout: 50 });
  assert.equal(await stubborn.wait(), 137);

  let rows = 0;
  for await (const _ of pidscope.scan()) rows++;
  assert.ok(rows > 0);
}
