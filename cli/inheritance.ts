/** The arguments, environment and descriptors that `exec` passes on, including what the runtime has lost of them. */

import { ownPid } from "../ffi/host.ts";
import { decode, escapeBytes } from "../ffi/strings.ts";
import { platform } from "../platforms/select.ts";
import { cmdline, environ } from "../process/read/one_process.ts";
import { ownEnvironment } from "../process/spawn/spawn.ts";

/** What a runtime makes of a byte that is not UTF-8. */
const REPLACEMENT = "\ufffd";

/** Windows's text is UTF-16, so nothing is lost there. */
const hasLostBytes = (text: string | undefined): boolean =>
  platform().system !== "windows" && !!text?.includes(REPLACEMENT);

/** The last of this process's own arguments, with their exact bytes. */
export function exactArguments(words: readonly string[]): readonly string[] {
  if (!words.some(hasLostBytes)) return words;
  const given = cmdline(ownPid(), { raw: true }).slice(-words.length);
  return words.map((word, index) => given[index] && decode(given[index]) === word ? escapeBytes(given[index]) : word);
}

export function exactEnvironment(): Record<string, string | undefined> {
  const variables = { ...ownEnvironment() };
  if (!Object.values(variables).some(hasLostBytes)) return variables;
  for (const entry of environ(ownPid(), { raw: true })) {
    const [name] = decode(entry).split("=", 1);
    if (hasLostBytes(variables[name])) {
      variables[name] = escapeBytes(entry.subarray(entry.indexOf("=".charCodeAt(0)) + 1));
    }
  }
  return variables;
}

/**
 * The descriptors to pass on. Bun marks all that it inherits close-on-exec, and Node the first 16, so they look like
 * the runtime's own. Those are passed only if an argument names them.
 */
export function descriptorsFor(words: readonly string[]): number[] | undefined {
  const paths = [...words.join(" ").matchAll(/\/(?:dev|proc\/self)\/fd\/(\d+)/g)].map(([, fd]) => fd);
  return platform().inheritedDescriptors?.(paths.map(Number));
}
