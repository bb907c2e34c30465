/** Time and memory, against a load of a known size. */

import { now } from "../../../ffi/timers.ts";
import { children, monitor } from "../../../mod.ts";
import { ownEnvironment } from "../../../process/spawn/spawn.ts";
import { type Check, fieldOf } from "../check.ts";
import { expectBetween, expectSame, given, Unsupported } from "../expect.ts";
import { TRANSFER } from "../protocol.ts";
import type { Subject } from "../subjects.ts";

export const SPIN = 150;
/** Some systems count CPU time in ticks, for each thread. */
export const TICK_SLACK = 60;

const NOT_GIVEN = "the system does not give it";

const MIB = 2 ** 20;
const BALLAST = 64 * MIB;

/** The runtime frees and takes some memory of its own meanwhile. */
async function expectGrowth(subject: Subject, field: "rss" | "footprint", before: number | null): Promise<void> {
  await subject.ask("allocate", BALLAST);
  const growth = (fieldOf(subject.pid, field) ?? NaN) - (before ?? NaN);
  expectBetween(`after ${BALLAST / MIB} MiB, the growth in MiB`, growth / MIB, BALLAST / 2 / MIB, BALLAST * 1.75 / MIB);
}

function transferCheck(field: "readBytes" | "writeBytes", request: "read" | "write"): Check {
  return {
    name: field,
    async run({ subject }): Promise<void> {
      const before = given(fieldOf(subject.pid, field), NOT_GIVEN);
      const wasCounted = await subject.ask(request);
      const growth = (fieldOf(subject.pid, field) ?? NaN) - before;
      if (growth === 0 && !wasCounted) throw new Unsupported(`the system counted no ${request} of storage`);
      // A file system may transfer records of its own too.
      expectBetween(`after ${TRANSFER} bytes, the growth`, growth, TRANSFER, 8 * TRANSFER);
    },
  };
}

function sumOf(pids: readonly number[], field: "cpuTime" | "rss"): number {
  return pids.reduce((sum, pid) => sum + (fieldOf(pid, field) ?? NaN), 0);
}

export const USAGE: readonly Check[] = [
  {
    name: "cpuTime",
    async run({ subject }): Promise<void> {
      const least = await subject.ask("spin", SPIN);
      const cpuTime = fieldOf(subject.pid, "cpuTime");
      expectBetween("cpuTime", cpuTime, least - TICK_SLACK, await subject.ask("spin", 0) + TICK_SLACK);
    },
  },
  { name: "rss", run: ({ subject }) => expectGrowth(subject, "rss", fieldOf(subject.pid, "rss")) },
  {
    name: "footprint",
    async run({ subject }): Promise<void> {
      const before = given(fieldOf(subject.pid, "footprint"), NOT_GIVEN);
      if (before === 0 && "WINECONFIGDIR" in ownEnvironment()) throw new Unsupported("Wine does not count it");
      await expectGrowth(subject, "footprint", before);
    },
  },
  {
    name: "vms",
    async run({ subject }): Promise<void> {
      await subject.ask("allocate", BALLAST);
      expectBetween("vms in MiB", (fieldOf(subject.pid, "vms") ?? NaN) / MIB, BALLAST / MIB, 2 ** 48 / MIB);
    },
  },
  {
    name: "monitor",
    async run({ subject }): Promise<void> {
      const usage = monitor({ pids: [subject.pid] });
      try {
        const usedBefore = await subject.ask("spin", 0);
        const [earliest, [first], started] = [now(), usage.sample(), now()];
        await subject.ask("spin", SPIN);
        const [ended, [second], latest] = [now(), usage.sample(), now()];
        const most = await subject.ask("spin", 0) - usedBefore + TICK_SLACK;
        expectSame("the first sample's cpu", first?.cpu, null);
        expectBetween(
          "cpu",
          second?.cpu,
          (SPIN - TICK_SLACK) / (latest - earliest) * 100,
          most / (ended - started) * 100,
        );
        const rss = fieldOf(subject.pid, "rss") ?? NaN;
        expectBetween("rss", second.rss, rss / 1.5, rss * 1.5);
      } finally {
        usage.close();
      }
    },
  },
  {
    name: "monitor a tree",
    run({ subject }): void {
      const members = [subject.pid, ...children(subject.pid, { recursive: true })];
      const usage = monitor({ pids: [subject.pid], tree: true });
      try {
        const [least, [sample], most] = [sumOf(members, "cpuTime"), usage.sample(), sumOf(members, "cpuTime")];
        expectBetween("cpuTime", sample?.cpuTime, least - TICK_SLACK, most + TICK_SLACK);
        const below = sumOf(members.slice(1), "rss");
        expectBetween("rss beyond the root's", (sample.rss ?? NaN) - sumOf([subject.pid], "rss"), below / 2, below * 2);
      } finally {
        usage.close();
      }
    },
  },
  transferCheck("writeBytes", "write"),
  transferCheck("readBytes", "read"),
  {
    name: "nice",
    async run({ subject, branch }): Promise<void> {
      const nice = await subject.ask("renice", branch.pid);
      expectSame("nice", fieldOf(branch.pid, "nice"), nice);
    },
  },
];
