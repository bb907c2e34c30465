import type { Sampler, Usage } from "../platform.ts";
import { ascendingPids, type Snapshots } from "./table.ts";

/** Usage is in the table's rows, and the table costs the same for one process as for all. */
export function snapshotSampler(snapshots: Snapshots): Sampler {
  return {
    sample(pids): Usage[] {
      const rows = snapshots.take();
      return (pids ?? ascendingPids(rows)).flatMap((pid) => rows.get(pid) ?? []);
    },
    close(): void {},
  };
}
