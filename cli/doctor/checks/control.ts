/** Starting, signalling and waiting. Each check has children of its own to end. */

import { basename } from "node:path";
import { pause } from "../../../ffi/timers.ts";
import {
  children,
  isAlive,
  kill,
  killTree,
  open,
  resume,
  spawn,
  suspend,
  terminate,
  waitForExit,
} from "../../../mod.ts";
import { type Check, type Context, fieldOf, folderOf, isWindows, programsAmong } from "../check.ts";
import { expect, expectError, expectSame, expectSoon, hasSettled, inTime } from "../expect.ts";
import type { Subject } from "../subjects.ts";

/** The checks of the reads that decide which processes are in a tree. */
export const TREE_CHECKS = ["exists", "ppid", "children", "ancestors", "startTime"];

const [TERMINATED, KILLED] = [143, 137];

/** How long something that must not happen is given to happen. */
const MOMENT = 100;

async function expectExit({ child }: Subject, code: number): Promise<void> {
  expectSame("the exit code", await inTime("the child", child.wait()), code);
}

/** The pids of a new child and of its child, once it is sure that pidscope sees no others in that tree. */
async function startTree({ start }: Context): Promise<[root: number, leaf: number]> {
  const root = await start();
  const leaf = await root.branch();
  expectSame("the tree", programsAmong(children(root.pid, { recursive: true })), [leaf.pid]);
  return [root.pid, leaf.pid];
}

export const CONTROL: readonly Check[] = [
  {
    name: "spawn",
    async run({ start }): Promise<void> {
      const subject = await start();
      expectSame("a running child's exitCode", subject.child.exitCode, null);
      subject.tell("exit", 42);
      await expectExit(subject, 42);
    },
  },
  {
    name: "spawn a line",
    async run(context): Promise<void> {
      const cwd = folderOf(context);
      const child = spawn(isWindows() ? "cmd /d /c cd" : "pwd", { cwd });
      expectSame("the exit code", await inTime("the child", child.wait()), 0);
      // The rest of the path may not survive a Windows code page.
      expect(child.output().includes(basename(cwd).split(" ").at(-1)!), "it did not run in its directory");
    },
  },
  {
    name: "kill",
    async run({ start }): Promise<void> {
      const subject = await start();
      kill(subject.pid);
      await expectExit(subject, TERMINATED);
    },
  },
  {
    name: "suspend, resume",
    async run({ start }): Promise<void> {
      const subject = await start();
      suspend(subject.pid);
      const answer = subject.ask("pid");
      const hasAnswered = hasSettled(answer);
      try {
        await pause(MOMENT);
        expect(!hasAnswered(), "a suspended child ran");
        expect(fieldOf(subject.pid, "state") === "stopped", "a suspended child's state is not stopped");
      } finally {
        resume(subject.pid);
      }
      await inTime("a resumed child", answer);
    },
  },
  {
    name: "waitForExit",
    async run({ start }): Promise<void> {
      const parent = await start();
      const { pid } = await parent.branch();
      const exit = waitForExit(pid);
      const hasExited = hasSettled(exit);
      await pause(MOMENT);
      expect(!hasExited(), "it did not wait");
      kill(pid, "SIGKILL");
      await inTime("the wait", exit);
    },
  },
  {
    name: "open",
    async run({ start }): Promise<void> {
      const subject = await start();
      const handle = open(subject.pid);
      try {
        expect(handle.isAlive(), "a running child is not alive");
        handle.kill("SIGKILL");
        await inTime("the wait", handle.waitForExit());
        await expectExit(subject, KILLED);
        expect(!handle.isAlive(), "a child that has gone is alive");
        expectError("signalling a child that has gone", () => handle.kill(), "ESRCH");
      } finally {
        handle.close();
      }
    },
  },
  {
    name: "terminate",
    restsOn: TREE_CHECKS,
    async run({ start }): Promise<void> {
      // On Windows a child cannot be asked: it shares the doctor's console.
      const [polite, stubborn] = isWindows() ? [await start()] : await Promise.all([start(), start()]);
      if (stubborn !== undefined) await Promise.all([polite.ask("onTerm", 7), stubborn.ask("onTerm", null)]);
      await inTime("terminate", terminate(polite.pid, { timeout: 15_000 }));
      expect(!isAlive(polite.pid), "the child survived");
      if (stubborn === undefined) return;
      await expectExit(polite, 7);
      await inTime("terminate", terminate(stubborn.pid, { timeout: MOMENT }));
      await expectExit(stubborn, KILLED);
    },
  },
  {
    name: "killTree",
    restsOn: TREE_CHECKS,
    async run(context): Promise<void> {
      const tree = await startTree(context);
      const signalled = killTree(tree[0], "SIGKILL");
      expect(tree.every((pid) => signalled.includes(pid)), "a member was not signalled");
      await expectSoon(() => !tree.some(isAlive), "a member survived");
    },
  },
  {
    name: "terminate a tree",
    restsOn: TREE_CHECKS,
    async run(context): Promise<void> {
      const tree = await startTree(context);
      await inTime("terminate", terminate(tree[0], { tree: true }));
      expect(!tree.some(isAlive), "a member survived");
    },
  },
];
