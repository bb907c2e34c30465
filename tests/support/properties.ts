// Seeded property tests.

import fc from "fast-check";
import { ProcessError } from "../../platforms/error.ts";

export function check(...args) {
  fc.assert(fc.property(...args), { seed: 20261220, numRuns: 300 });
}

/** Any bytes, and mutations of a valid sample, which reach further into a parser. */
export function bytesNear(sample) {
  const valid = new TextEncoder().encode(sample);
  const edits = fc.array(fc.tuple(fc.nat(valid.length - 1), fc.constantFrom(0, 10, 32, 40, 41, 45, 48, 58, 255)), {
    maxLength: 4,
  });
  const mutated = fc.tuple(edits, fc.nat(valid.length)).map(([changes, length]) => {
    const bytes = valid.slice();
    for (const [index, byte] of changes) bytes[index] = byte;
    return bytes.slice(0, length % 3 === 0 ? length : undefined);
  });
  return fc.oneof(fc.uint8Array({ maxLength: 300 }), mutated);
}

/** The result, or the code of the ProcessError. Any other error fails the test. */
export function outcomeOf(parse) {
  try {
    return parse();
  } catch (error) {
    if (error instanceof ProcessError) return error.code;
    throw error;
  }
}

export const cText = fc.string({ unit: "binary" }).filter((text) => !text.includes("\0"));

/** Mostly zeros and small numbers, so that lengths, counts and pointers in them are often plausible. */
export function anyBytes(minLength = 0, maxLength = 400) {
  const byte = fc.oneof(fc.constant(0), fc.constantFrom(1, 2, 8, 16, 24, 32, 104), fc.nat(255));
  return fc.array(byte, { minLength, maxLength, size: "max" }).map((bytes) => Uint8Array.from(bytes));
}

/** `parse` must give a result or a ProcessError. */
export function checkTotal(inputs, parse) {
  check(inputs, (input) => void outcomeOf(() => parse(input)));
}
