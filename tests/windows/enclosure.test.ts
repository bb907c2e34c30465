// The platform's enclosure, made of job objects, on which `job()` is built.

import assert from "node:assert/strict";
import process from "node:process";
import { openLibrary } from "../../ffi/adapter.ts";
import { viewOf } from "../../ffi/struct.ts";
import { platform } from "../../platforms/select.ts";
import { JOBOBJECT_BASIC_ACCOUNTING_INFORMATION, WIN32 } from "../../platforms/windows/abi.ts";
import { JobObject } from "../../platforms/windows/job_object.ts";
import { Windows } from "../../platforms/windows/system.ts";
import { startChild } from "../../process/spawn/spawn.ts";
import { allGone, isRunning } from "../support/targets.ts";
import { defer, disposing, test } from "../support/test.ts";
import { closeHandle, intercept, openProcess, puppetPath, speakTo, startPuppet, startSleeper } from "./support.ts";

const alive = (pid) => ({ pid, isAlive: () => true });

function enclose(endsWithOwner = false) {
  const enclosure = platform().enclose("test", endsWithOwner);
  defer(() => enclosure.close());
  return enclosure;
}

const startIn = (enclosure) => speakTo(disposing(startChild([puppetPath()], {}, { enclosure })));

function assertMembers(enclosure, pids) {
  assert.deepEqual(new Set(enclosure.pids()), new Set(pids));
}

test("orphans stay, and so do processes that ask to leave; all end at once", async () => {
  const enclosure = enclose();
  const [spawned, admitted] = [startIn(enclosure), await startPuppet()];
  assert.equal(enclosure.admit(alive(admitted.pid)), true);
  const members = [];
  for (const puppet of [spawned, admitted]) {
    members.push(puppet.pid, await startSleeper(puppet, "start-orphan"));
    members.push(await startSleeper(puppet, "start-outside-job sleep"));
  }
  assertMembers(enclosure, members);
  enclosure.forceAll();
  assert.equal(await spawned.child.wait(), 137);
  await allGone(members);
});

test("admitting from another job object ties no other member to that one", async () => {
  const [first, second] = [enclose(), enclose()];
  // Like the job object in which Node keeps its children.
  const foreign = new JobObject(new Windows(openLibrary), WIN32.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE);
  const [ofFirst, ofForeign] = [startIn(first), await startPuppet()];
  const handle = openProcess(ofForeign.pid, WIN32.PROCESS_SET_QUOTA | WIN32.PROCESS_TERMINATE);
  assert.equal(foreign.assign({ handle }), true);
  closeHandle(handle);

  assert.deepEqual([ofFirst, ofForeign].map(({ pid }) => second.admit(alive(pid))), [true, true]);
  const later = startIn(second);
  assertMembers(second, [ofFirst.pid, ofForeign.pid, later.pid]);
  assertMembers(first, [ofFirst.pid]);
  first.forceAll();
  foreign.close();
  await allGone([ofFirst.pid, ofForeign.pid]);
  assert.equal(await later.ask("pid"), later.pid);
});

test("a member is admitted once; a successor, a process that has gone and the caller never", async () => {
  const enclosure = enclose();
  const { pid, child } = await startPuppet();
  assert.equal(enclosure.admit({ pid, isAlive: () => false }), false);
  assert.equal(enclosure.admit(alive(process.pid)), false);
  assertMembers(enclosure, []);
  assert.deepEqual([enclosure.admit(alive(pid)), enclosure.admit(alive(pid)), enclosure.pids()], [true, true, [pid]]);
  child[Symbol.dispose]();
  assert.equal(enclose().admit(alive(pid)), false);
});

test("losing its handles, as when the owner dies, ends the members only if that was asked", async () => {
  const [guarded, plain] = [enclose(true), enclose(false)];
  const [doomed, left] = [await startSleeper(startIn(guarded), "start-orphan"), await startSleeper(startIn(plain))];
  plain.close();
  guarded.close();
  await allGone([doomed]);
  assert.equal(isRunning(left), true);
});

test("members that were released outlive a guarded enclosure", async () => {
  const guarded = enclose(true);
  const puppet = startIn(guarded);
  guarded.releaseAll();
  guarded.close();
  assert.equal(await puppet.ask("pid"), puppet.pid);
});

test("simulated: the CPU time of members that have gone stays in the sum", () => {
  const { TotalUserTime, TotalKernelTime } = JOBOBJECT_BASIC_ACCOUNTING_INFORMATION.fields;
  intercept({
    NtQueryInformationJobObject(real, job, informationClass, buffer, ...rest) {
      const status = real(job, informationClass, buffer, ...rest);
      if (informationClass !== WIN32.JobObjectBasicAccountingInformation) return status;
      TotalUserTime.set(viewOf(buffer), 30_000);
      TotalKernelTime.set(viewOf(buffer), 5_000);
      return status;
    },
  });
  const enclosure = enclose();
  const [gone, living] = [startIn(enclosure), startIn(enclosure)];
  gone.child[Symbol.dispose]();
  assert.deepEqual([enclosure.pids(), enclosure.cpuTime()], [[living.pid], 7]);
});

test("simulated: in a job object that allows no other there is no enclosure, and spawn still works", async () => {
  intercept({
    NtQueryInformationJobObject: (_real, _job, _class, buffer) => (viewOf(buffer).setUint32(0, 1, true), 0),
    CreateJobObjectW: () => assert.fail("it made one"),
  });
  assert.equal(platform().enclose("test", false), undefined);
  await startPuppet();
});
