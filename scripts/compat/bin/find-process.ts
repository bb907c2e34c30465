/** find-process [-t TYPE | -p] KEYWORD */

import process from "node:process";
import { parseArgs } from "node:util";
import { VERSION } from "../../../cli/version.ts";
import find, { type FindMethod } from "../../../compat/find-process.ts";

const USAGE = `Usage: find-process [options] KEYWORD

KEYWORD is a pid if it is all digits, and else a pattern over the command line.

  -t, --type TYPE  take it as a pid, port or name
  -p, --port       take it as a port
  -V, --version    print the version
  -h, --help       print this`;

async function output(): Promise<string> {
  const { values, positionals: [keyword] } = parseArgs({
    allowPositionals: true,
    options: {
      type: { type: "string", short: "t" },
      port: { type: "boolean", short: "p" },
      version: { type: "boolean", short: "V" },
      help: { type: "boolean", short: "h" },
      // These show which programs the original runs, so here they have nothing to show.
      verbose: { type: "boolean", short: "v" },
      debug: { type: "boolean", short: "d" },
    },
  });
  if (values.help) return USAGE;
  if (values.version) return VERSION;
  if (!keyword) throw new Error(`the keyword is missing\n\n${USAGE}`);

  const by = values.port ? "port" : values.type ?? (/^\d+$/.test(keyword) ? "pid" : "name");
  const found = await find(by as FindMethod, keyword, { skipSelf: true });
  if (found.length === 0) return "No process found";
  const entries = found.map(({ name, pid, cmd }) => `[${name || "unknown"}]\npid: ${pid}\ncmd: ${cmd}\n`);
  return [`Found ${found.length} ${found.length === 1 ? "process" : "processes"}\n`, ...entries].join("\n");
}

output().then(console.log, (error) => {
  console.error(`find-process: ${error.message}`);
  process.exitCode = 1;
});
