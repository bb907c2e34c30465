/** Jobs, which must keep hold of a member whose parent has gone. */

import { isAlive, type Job, job, kill } from "../../../mod.ts";
import { type Check, programsAmong } from "../check.ts";
import { expect, expectBetween, expectSame, expectSoon, inTime, Unsupported } from "../expect.ts";
import { TREE_CHECKS } from "./control.ts";
import { SPIN, TICK_SLACK } from "./usage.ts";

/** The checks of the reads that decide a job's members, where the kernel does not track them. */
const MEMBERSHIP = [...TREE_CHECKS, "environ", "pgid", "sid"];

async function withJob<T>(use: (members: Job) => Promise<T>): Promise<T> {
  const members = job();
  try {
    return await use(members);
  } finally {
    members.close();
  }
}

function expectMembers(members: Job, pids: readonly number[]): void {
  expectSame("the job's pids", programsAmong(members.pids()), programsAmong(pids));
}

export const JOBS: readonly Check[] = [
  {
    name: "job",
    restsOn: MEMBERSHIP,
    run: ({ start }) =>
      withJob(async (members) => {
        const parent = await start({ starter: members });
        const orphan = await parent.branch();
        const used = await parent.ask("spin", SPIN);
        expectBetween("the job's cpuTime", members.usage().cpuTime, used - TICK_SLACK, 1000 * used);
        parent.tell("exit", 0);
        await inTime("the child", parent.child.wait());
        expectMembers(members, [orphan.pid]);
        members.close();
        expect(!isAlive(orphan.pid), "an orphan survived the closing");
        return members.containment;
      }),
  },
  {
    name: "job.env, job.add",
    restsOn: MEMBERSHIP,
    run: ({ start }) =>
      withJob(async (members) => {
        const [marked, added] = await Promise.all([start({ env: members.env }), start()]);
        expectMembers(members, [marked.pid]);
        members.add(added.pid);
        expectMembers(members, [marked.pid, added.pid]);
        await inTime("the job", Promise.all([members.waitForExit(), members.terminate()]));
        expect(!isAlive(marked.pid) && !isAlive(added.pid), "a member survived");
      }),
  },
  {
    name: "job guard",
    restsOn: MEMBERSHIP,
    async run({ start }): Promise<void> {
      const owner = await start();
      const member = await owner.ask("guard");
      if (member === "ENOTSUP") throw new Unsupported("no guard can be started from this bundle or executable");
      expect(typeof member === "number", `it failed with ${member}`);
      owner.alsoEnd(member);
      expect(isAlive(member), "a member did not start");
      kill(owner.pid, "SIGKILL");
      await expectSoon(() => !isAlive(member), "a member outlived the job's owner");
    },
  },
];
