/** A Windows process gets one string, not a list of arguments. These split and join it by the usual rules. */

/** The program's name: in quotes up to the next quote, else up to a blank. Backslashes mean nothing in it. */
const PROGRAM = /^(?:"([^"]*)"?|([^ \t]*))/;

/** After it: blanks, backslashes with any quotes that follow them, bare quotes, or plain text. */
const TOKEN = /([ \t]+)|(\\+)("*)|("+)|[^ \t\\"]+/g;

/** The arguments that CommandLineToArgvW makes of a command line, except that an empty line has none. */
export function splitCommandLine(text: string): string[] {
  const [line] = text.split("\0", 1);
  if (line === "") return [];
  const [spelt, quoted, bare] = PROGRAM.exec(line) as RegExpExecArray;
  const words = [quoted ?? bare];
  let word: string | undefined;
  let inQuotes = false;

  for (const [token, blanks, slashes = "", afterSlashes, alone] of line.slice(spelt.length).matchAll(TOKEN)) {
    const quotes = (afterSlashes ?? alone ?? "").length;
    if (blanks !== undefined && !inQuotes) {
      if (word !== undefined) words.push(word);
      word = undefined;
    } else if (quotes === 0) {
      word = (word ?? "") + token;
    } else {
      // An odd backslash escapes the first quote. Of the rest, counted with an open one, every third is literal.
      const escaped = slashes.length % 2;
      const run: number = quotes - escaped + (inQuotes ? 1 : 0);
      word = (word ?? "") + "\\".repeat(slashes.length >> 1) + '"'.repeat(escaped + Math.floor(run / 3));
      inQuotes = run % 3 === 1;
    }
  }
  if (word !== undefined) words.push(word);
  return words;
}

/** The command line that splits into these arguments. Backslashes are doubled only before a quote. */
export function joinCommandLine(args: readonly string[]): string {
  const quote = (arg: string): string =>
    `"${arg.replace(/(\\*)("|$)/g, (_, slashes, end) => slashes + slashes + (end && '\\"'))}"`;
  return args.map((arg) => /^[^\s"]+$/.test(arg) ? arg : quote(arg)).join(" ");
}
