import {
  closeSync,
  constants,
  fsyncSync,
  mkdtempSync,
  openSync,
  readSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { TRANSFER } from "./protocol.ts";

const WASM_PAGE = 65_536;

declare const WebAssembly: { Memory: new (size: { initial: number }) => { buffer: ArrayBuffer } };

/** Whether the runtime's own count of I/O goes up while a file is used. */
function isCounted(count: "fsRead" | "fsWrite", fd: number, use: () => void): boolean {
  const before = process.resourceUsage?.()[count];
  try {
    use();
    return process.resourceUsage?.()[count] > before;
  } finally {
    closeSync(fd);
  }
}

/** A subject's new working directory, which is removed when it exits. The methods are those of `Requests`. */
export class Folder {
  readonly path: string = realpathSync.native(mkdtempSync(join(tmpdir(), "pidscope é ")));
  readonly #held: number[] = [];

  constructor() {
    process.on("exit", () => {
      // Windows cannot remove what is in use.
      for (const fd of this.#held) closeSync(fd);
      process.chdir(tmpdir());
      rmSync(this.path, { recursive: true, force: true, maxRetries: 5 });
    });
    process.chdir(this.path);
  }

  write(): boolean {
    const fd = openSync(join(this.path, "data"), "w");
    // A file system may compress what is less random.
    const bytes = Uint8Array.from({ length: TRANSFER }, () => Math.random() * 256);
    return isCounted("fsWrite", fd, () => {
      writeFileSync(fd, bytes);
      fsyncSync(fd);
    });
  }

  read(): boolean {
    const fd = openSync(join(this.path, "data"), constants.O_RDONLY | (constants.O_DIRECT ?? 0));
    // A read past the cache needs memory that starts on a page.
    const { buffer } = new WebAssembly.Memory({ initial: TRANSFER / WASM_PAGE });
    return isCounted("fsRead", fd, () => readSync(fd, new Uint8Array(buffer)));
  }

  /** Beside the file it leaves one that nobody has open, with `.closed` added to the name. */
  hold(): string {
    const path = join(this.path, `held ${this.#held.length}`);
    writeFileSync(`${path}.closed`, "");
    this.#held.push(openSync(path, "w"));
    return path;
  }
}
