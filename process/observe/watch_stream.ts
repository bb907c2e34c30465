/** Schedules a watch's polls, and queues its events for the consumer. */

import { after, inBackgroundEvery } from "../../ffi/timers.ts";
import type { Cancel } from "../../ffi/types.ts";
import type { NoticeFeed } from "../../platforms/notices.ts";
import { platform } from "../../platforms/select.ts";
import type { Field } from "../../platforms/types.ts";
import type { Selection } from "../read/fields.ts";
import type { Filter } from "./watch_filter.ts";
import { type Emit, Roster, type Row } from "./watch_roster.ts";

export interface Change {
  readonly type: Parameters<Emit>[0];
  readonly process: Row;
}

export interface Plan {
  readonly filter: Filter;
  readonly selection: Selection<Field>;
  readonly interval: number;
  readonly signal: AbortSignal | undefined;
}

interface Consumer {
  resolve(result: IteratorResult<Change, undefined>): void;
  reject(reason: unknown): void;
}

/** Polling pauses while this many events are queued. The next survey then catches up. */
const MOST_WAITING = 4096;

/** Only a survey forgets reaped zombies, so one is forced after this many notices, to bound the memory used. */
const NOTICES_PER_SURVEY = 4096;

export const LONGEST_INTERVAL = 86_400_000;

const DONE = { done: true, value: undefined } as const;

export class ChangeStream {
  readonly #consumers: Consumer[] = [];
  readonly #cleanups: Cancel[] = [];
  #waiting: Change[] = [];
  #feed: NoticeFeed | undefined;
  /** Undefined once the watch has ended. */
  #roster: Roster | undefined;
  #failure: { readonly reason: unknown } | undefined;
  #noticesSinceSurvey = 0;
  #stopWaiting: Cancel | undefined;

  constructor({ filter, selection, interval, signal }: Plan) {
    const abort = (): void => {
      this.#waiting = [];
      this.#fail(signal?.reason);
    };
    if (signal?.aborted) {
      abort();
      return;
    }
    const emit: Emit = (type, row) => this.#waiting.push({ type, process: { ...row } });
    // Subscribe before the table is read, so that no event is lost in between.
    const feed = this.#feed = platform().notices?.();
    try {
      this.#roster = new Roster(filter, selection, interval, emit);
    } catch (error) {
      feed?.close();
      throw error;
    }
    signal?.addEventListener("abort", abort);
    this.#cleanups.push(
      () => signal?.removeEventListener("abort", abort),
      inBackgroundEvery(interval, () => this.#poll(true)),
      () => feed?.close(),
    );
  }

  next(): Promise<IteratorResult<Change, undefined>> {
    return new Promise((resolve, reject) => {
      this.#consumers.push({ resolve, reject });
      this.#serve();
    });
  }

  close(): void {
    this.#waiting = [];
    this.#failure = undefined;
    this.#end();
  }

  #poll(isSurveyDue: boolean): void {
    if (this.#roster === undefined || this.#waiting.length >= MOST_WAITING) return;
    try {
      // Notices first: after a survey, old notices of a process that it has dropped would look like a new process.
      const { notices = [], isComplete = true } = this.#feed?.take() ?? {};
      this.#roster.follow(notices);
      this.#noticesSinceSurvey += notices.length;
      if (isSurveyDue || !isComplete || this.#noticesSinceSurvey >= NOTICES_PER_SURVEY) {
        this.#noticesSinceSurvey = 0;
        this.#roster.survey();
      }
      this.#serve();
    } catch (error) {
      this.#fail(error);
    }
  }

  #serve(): void {
    while (this.#consumers.length > 0 && (this.#waiting.length > 0 || this.#roster === undefined)) {
      const [consumer, value, failure] = [this.#consumers.shift(), this.#waiting.shift(), this.#failure];
      if (value !== undefined) consumer?.resolve({ done: false, value });
      else if (failure === undefined) consumer?.resolve(DONE);
      else {
        this.#failure = undefined;
        consumer?.reject(failure.reason);
      }
    }
    if (this.#consumers.length > 0) this.#stopWaiting ??= this.#wait();
    else this.#cancelWait();
  }

  /** Keeps the event loop alive, which a watch does only while its consumer waits. */
  #wait(): Cancel {
    const wake = (): void => {
      this.#stopWaiting = undefined;
      this.#poll(false);
    };
    return this.#feed?.whenReady(wake) ?? after(LONGEST_INTERVAL, wake);
  }

  #cancelWait(): void {
    this.#stopWaiting?.();
    this.#stopWaiting = undefined;
  }

  #fail(reason: unknown): void {
    this.#failure = { reason };
    this.#end();
  }

  #end(): void {
    this.#cancelWait();
    for (const cleanup of this.#cleanups.splice(0)) cleanup();
    this.#roster = undefined;
    this.#serve();
  }
}
