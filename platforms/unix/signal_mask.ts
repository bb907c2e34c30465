/** Whether a signal is in the first 32 bits of a `sigset_t`, which hold every signal that has a name. */
export function isInMask(mask: number, signal: number): boolean {
  return signal >= 1 && signal <= 32 && (mask >>> (signal - 1) & 1) === 1;
}
