import { type Monitor, monitor, type UsageSample } from "../../mod.ts";

/** The usage of every process's tree, which is measured only while it is shown. */
export class Sums {
  byPid: ReadonlyMap<number, UsageSample> = new Map();
  #usage: Monitor | undefined;

  update(areShown: boolean): void {
    if (!areShown) this.#usage?.close();
    this.#usage = areShown ? this.#usage ?? monitor({ tree: true }) : undefined;
    this.byPid = new Map(this.#usage?.sample().map((sample) => [sample.pid, sample]));
  }
}
