import { joinBlock } from "../../ffi/strings.ts";
import { viewOf } from "../../ffi/struct.ts";
import { ProcessError } from "../error.ts";
import { PAGE_SIZE } from "./abi.ts";

/** Twice what exec accepts. A process can rewrite its pointers so that the strings never end. */
const MOST_BYTES = 4 * 1024 * 1024;

/** The bytes of one page, or none if it is not mapped. */
export type PageReader = (address: bigint) => Uint8Array;

/** Follows `argv` and `envp` through another process's memory. The strings lie together, so pages are kept. */
export class AddressSpace {
  readonly #pid: number;
  readonly #pointerSize: number;
  readonly #readPage: PageReader;
  readonly #pages = new Map<bigint, Uint8Array>();
  #budget = MOST_BYTES;

  constructor(pid: number, pointerSize: 4 | 8, readPage: PageReader) {
    this.#pid = pid;
    this.#pointerSize = pointerSize;
    this.#readPage = readPage;
  }

  #restOfPage(address: bigint): Uint8Array {
    const offset = address % BigInt(PAGE_SIZE);
    const page = this.#pages.get(address - offset) ?? this.#readPage(address - offset);
    this.#pages.set(address - offset, page);
    return page.subarray(Number(offset));
  }

  #spend(bytes: number): void {
    if ((this.#budget -= bytes) >= 0) return;
    throw new ProcessError("ENOTSUP", "pread", this.#pid, "its arguments or environment do not end");
  }

  #pointer(vector: bigint, index: number): bigint | undefined {
    this.#spend(this.#pointerSize);
    const bytes = this.#restOfPage(vector + BigInt(index * this.#pointerSize));
    if (bytes.length < this.#pointerSize) return undefined;
    return this.#pointerSize === 4 ? BigInt(viewOf(bytes).getUint32(0, true)) : viewOf(bytes).getBigUint64(0, true);
  }

  /** Without its NUL. Undefined if it runs into memory that is not mapped. */
  string(address: bigint): Uint8Array | undefined {
    const pieces: Uint8Array[] = [];
    let length = 0;
    for (let nul = -1; nul < 0;) {
      const rest = this.#restOfPage(address + BigInt(length));
      if (rest.length === 0) return undefined;
      nul = rest.indexOf(0);
      const piece = nul < 0 ? rest : rest.subarray(0, nul);
      this.#spend(piece.length);
      pieces.push(piece);
      length += piece.length;
    }
    if (pieces.length === 1) return pieces[0];
    const whole = new Uint8Array(length);
    pieces.reduce((at, piece) => (whole.set(piece, at), at + piece.length), 0);
    return whole;
  }

  /** The strings that a vector points to, up to `count` or a null pointer. */
  #strings(vector: bigint, count: number): Uint8Array[] {
    const strings: Uint8Array[] = [];
    for (let index = 0; index < count; index++) {
      const address = this.#pointer(vector, index);
      if (!address) break;
      const string = this.string(address);
      if (string !== undefined) strings.push(string);
    }
    return strings;
  }

  /** Whether a title was written over the arguments, leaving argv[1] inside it or in the NULs that pad it. */
  #isRetitled(argv: bigint, title: Uint8Array): boolean {
    const [first, second] = [this.#pointer(argv, 0), this.#pointer(argv, 1)];
    if (!first || !second || second <= first) return false;
    const end = first + BigInt(title.length + 1);
    if (second <= end) return second < end;
    for (let address = end; address <= second; address++) {
      this.#spend(1);
      if (this.#restOfPage(address)[0] !== 0) return false;
    }
    return true;
  }

  arguments(argv: bigint, argc: number): Uint8Array {
    const strings = this.#strings(argv, argc);
    return joinBlock(strings.length > 1 && this.#isRetitled(argv, strings[0]) ? strings.slice(0, 1) : strings);
  }

  environment(envp: bigint): Uint8Array {
    return joinBlock(this.#strings(envp, Infinity));
  }
}
