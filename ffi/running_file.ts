/** Code that webpack has wrapped in `eval` has no file, so the nearest caller that has one stands in for it. */
const FRAMES = 30;
const ABSOLUTE = /^(file:|https?:|[/\\]|[a-z]:[/\\])/i;

/**
 * The file that this code is running from, which may be a bundle: a path or a URL, if the engine tells.
 *
 * It comes from the call stack, because bundlers replace a module's own URL and `__filename` with their values on the
 * machine that made the bundle.
 */
export function runningFile(): string | undefined {
  const { prepareStackTrace, stackTraceLimit } = Error;
  // Unlike an assignment, this does not throw where `Error` is frozen.
  Reflect.set(Error, "prepareStackTrace", (_: Error, sites: NodeJS.CallSite[]) => sites);
  Reflect.set(Error, "stackTraceLimit", FRAMES);
  const sites: unknown = new Error().stack;
  Reflect.set(Error, "prepareStackTrace", prepareStackTrace);
  Reflect.set(Error, "stackTraceLimit", stackTraceLimit);
  if (!Array.isArray(sites)) return undefined;
  return sites.map((site: NodeJS.CallSite) => site.getFileName() ?? "").find((file) => ABSOLUTE.test(file));
}
