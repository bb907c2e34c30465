import { ProcessError } from "../../mod.ts";
import type { Row } from "../columns.ts";
import { isCharacter } from "../keys.ts";
import { paint } from "../terminal.ts";
import { escape, truncate, wrap } from "../text.ts";
import { describe, explain, type Explanation } from "../why/explanation.ts";
import { label } from "../why/managers.ts";
import { Question } from "./ending.ts";
import { frame, pageHeight, type Size, tableLines } from "./frame.ts";
import { isSameProcess, type Listing } from "./listing.ts";

export interface Host {
  size(): Size;
  /** Something has happened that a new sample would show. */
  refresh(): void;
  /** As `refresh`, and again soon, since a first sample has no percentages. */
  restart(): void;
  quit(): void;
}

const LIST_KEYS = "↑↓: move  /: filter  t: tree  Enter: why  k: end  c: CPU  m: memory  q: quit";
const WHY_KEYS = "Esc: back  ↑↓: scroll  k: end  q: quit";

/** What each key does in the live view, and what is on the screen. */
export class View {
  readonly #listing: Listing;
  readonly #host: Host;
  #isTyping = false;
  #why: { readonly about: Explanation; first: number } | undefined;
  #question: Question | undefined;
  /** Shown until the next key. */
  #message = "";

  constructor(listing: Listing, host: Host) {
    this.#listing = listing;
    this.#host = host;
  }

  show(rows: readonly Row[]): void {
    this.#listing.rows = rows;
    this.#reporting(() => {
      this.#listing.sums.update(this.#listing.isTree);
      this.#listing.update();
    });
  }

  press(key: string): void {
    this.#message = "";
    this.#reporting(() => {
      if (this.#question !== undefined) this.#answer(key);
      else if (this.#isTyping) this.#type(key);
      else if (key === "q") this.#host.quit();
      else if (key === "k") this.#ask();
      else if (this.#why !== undefined) this.#read(key, this.#why);
      else this.#browse(key);
    });
  }

  lines(): string[] {
    const size = this.#host.size();
    if (this.#why === undefined) return frame(tableLines(this.#listing, size), this.#bottom(size), size);
    const body = describe(this.#why.about, size.width, { wrapsCommand: true });
    this.#why.first = Math.max(0, Math.min(this.#why.first, body.length - size.height + 1));
    return frame(body.slice(this.#why.first), this.#bottom(size), size);
  }

  #bottom({ width }: Size): string[] {
    const notice = this.#question?.text ?? this.#message;
    if (notice !== "") return wrap(escape(notice), width).map((line) => paint("bold", line));
    if (this.#isTyping) return [truncate(`Name or :port: ${escape(this.#listing.filter)}_`, width)];
    return [paint("dim", truncate(this.#why === undefined ? LIST_KEYS : WHY_KEYS, width))];
  }

  /** Shows a refusal, such as EACCES, on the bottom line instead of quitting. */
  #reporting(action: () => void): void {
    try {
      action();
    } catch (error) {
      if (!(error instanceof ProcessError || error instanceof RangeError)) throw error;
      this.#message = error.message;
    }
  }

  #step(key: string): number | undefined {
    const page = pageHeight(this.#host.size());
    return { up: -1, down: 1, "page-up": -page, "page-down": page, " ": page, home: -Infinity, end: Infinity }[key];
  }

  #browse(key: string): void {
    const listing = this.#listing;
    const step = this.#step(key);
    if (step !== undefined) return listing.move(step);
    if (key === "enter") return this.#explain();
    if (key === "escape") return listing.setFilter("");
    if (key === "t") {
      listing.isTree = !listing.isTree;
      return this.#host.restart();
    }
    if (key === "/") this.#isTyping = true;
    else if (key === "c" || key === "m") listing.order = key === "c" ? "cpu" : "rss";
    listing.update();
  }

  #type(key: string): void {
    const listing = this.#listing;
    if (key === "enter" || key === "escape") this.#isTyping = false;
    if (isCharacter(key)) listing.setFilter(listing.filter + key);
    else if (key === "backspace") listing.setFilter([...listing.filter].slice(0, -1).join(""));
    else if (key === "escape" || key === "control-u") listing.setFilter("");
    else listing.move(this.#step(key) ?? 0);
  }

  #read(key: string, why: { first: number }): void {
    if (key === "escape" || key === "enter" || key === "backspace") this.#why = undefined;
    else why.first += this.#step(key) ?? 0;
  }

  #explain(): void {
    const row = this.#listing.selected;
    if (row === undefined) return;
    this.#listing.move(0);
    const about = explain([row.pid]).find((each) => isSameProcess(each, row));
    if (about === undefined) this.#message = `${label(row)} has finished`;
    else this.#why = { about, first: 0 };
  }

  #ask(): void {
    const row = this.#why?.about ?? this.#listing.selected;
    if (row === undefined) return;
    this.#listing.move(0);
    this.#question = new Question(row);
  }

  #answer(key: string): void {
    const ending = this.#question?.answer(key);
    this.#question = undefined;
    if (ending === undefined) return;
    this.#why = undefined;
    this.#message = `Ending ${ending.what}…`;
    ending.ended.then(() => `Ended ${ending.what}`, (error: Error) => error.message).then((message) => {
      this.#message = message;
      this.#host.refresh();
    });
  }
}
