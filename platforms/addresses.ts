export const IPV4_SIZE = 4;

/** An IPv4 (4 bytes) or IPv6 (16 bytes) address in network order, as RFC 5952 writes it. */
export function formatAddress(bytes: Uint8Array): string {
  if (bytes.length === IPV4_SIZE) return bytes.join(".");
  const groups = Array.from({ length: 8 }, (_, index) => (bytes[2 * index] << 8 | bytes[2 * index + 1]).toString(16));
  const full = groups.join(":");
  if (full.startsWith("0:0:0:0:0:ffff:")) return `::ffff:${bytes.subarray(-IPV4_SIZE).join(".")}`;

  let longest: RegExpMatchArray | undefined;
  for (const run of full.matchAll(/\b0(?::0\b)+/g)) {
    if (run[0].length > (longest?.[0].length ?? 0)) longest = run;
  }
  if (longest?.index === undefined) return full;
  return `${full.slice(0, longest.index) || ":"}${full.slice(longest.index + longest[0].length) || ":"}`;
}
