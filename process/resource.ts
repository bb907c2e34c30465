import { ProcessError } from "../platforms/error.ts";

interface Closable {
  close(): void;
}

let abandoned: FinalizationRegistry<Closable> | undefined;

/** Something native that an object owns. It is closed once, explicitly or when its owner is garbage-collected. */
export class Resource<T extends Closable> {
  readonly #what: string;
  readonly #pid: number | null;
  #value: T | undefined;

  constructor(what: string, pid: number | null, value: T) {
    this.#what = what;
    this.#pid = pid;
    this.#value = value;
    (abandoned ??= new FinalizationRegistry((forgotten) => forgotten.close())).register(this, value, this);
  }

  /** Throws EBADF after `close`. */
  get(): T {
    if (this.#value === undefined) throw this.closedError();
    return this.#value;
  }

  closedError(): ProcessError {
    return new ProcessError("EBADF", "close", this.#pid, `the ${this.#what} is closed`);
  }

  close(): void {
    abandoned?.unregister(this);
    this.#value?.close();
    this.#value = undefined;
  }
}
