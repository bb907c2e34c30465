import { after } from "../../ffi/timers.ts";
import type { Cancel } from "../../ffi/types.ts";
import type { Row } from "../columns.ts";
import { Screen } from "../screen.ts";
import { columns, rows } from "../terminal.ts";
import type { Listing } from "./listing.ts";
import { View } from "./view.ts";

/** The first percentages come this soon, in milliseconds. */
const FIRST_INTERVAL = 200;

/** Takes the terminal and shows a new sample after each interval, until it is told to quit. */
export async function live(listing: Listing, sample: () => Row[], interval: number): Promise<void> {
  let screen: Screen | undefined;
  let cancelRefresh: Cancel | undefined;
  try {
    await new Promise<void>((quit, fail) => {
      function thenDraw(action?: () => void): void {
        try {
          action?.();
          screen?.draw(view.lines());
        } catch (error) {
          fail(error);
        }
      }
      function refresh(next = interval): void {
        cancelRefresh?.();
        thenDraw(() => view.show(sample()));
        cancelRefresh = after(next, () => refresh());
      }
      const restart = (): void => refresh(Math.min(interval, FIRST_INTERVAL));
      const view = new View(listing, { size: () => ({ width: columns(), height: rows() }), refresh, restart, quit });
      screen = new Screen({
        onKeys: (keys) => thenDraw(() => keys.forEach((key) => view.press(key))),
        onRedraw: () => thenDraw(),
        onQuit: () => quit(),
      });
      restart();
    });
  } finally {
    cancelRefresh?.();
    screen?.release();
  }
}
