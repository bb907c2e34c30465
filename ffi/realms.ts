/** Type checks that work where `instanceof` does not: Jest runs code in a realm with its own globals. */

function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value);
}

/** Whether it is a Uint8Array, which a Buffer is too. */
export function isBytes(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && tagOf(value) === "[object Uint8Array]";
}

export function isRegExp(value: unknown): value is RegExp {
  return tagOf(value) === "[object RegExp]";
}

/** The same bytes, as an instance of the `Uint8Array` that the program sees. */
export function ownBytes(bytes: Uint8Array): Uint8Array {
  const { buffer, byteOffset, length } = bytes;
  return bytes instanceof Uint8Array ? bytes : new Uint8Array(buffer, byteOffset, length);
}
