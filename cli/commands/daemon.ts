import { serve } from "../../pid2path/mod.ts";
import { type Command, SUCCESS, UsageError } from "../command.ts";
import { onEndingSignal } from "../signals.ts";
import { warn } from "../terminal.ts";
import { checked } from "../values.ts";

function parseMode(text: string, what: string): number {
  if (/^(0o?)?[0-7]{3}$/.test(text)) return parseInt(text.slice(-3), 8);
  throw new UsageError(`${what} must be octal permissions such as 0600, not ${JSON.stringify(text)}`);
}

export const daemonCommand: Command = {
  name: "daemon",
  operands: "",
  mostOperands: 0,
  summary: "answer requests for a pid's executable on a datagram socket",
  options: {
    socket: { value: "PATH", help: "where to listen (pid2path.dg in your runtime directory)" },
    mode: { value: "OCTAL", help: "who may ask (0600)" },
  },
  examples: [["daemon", "for this user alone"], ["daemon --socket /tmp/p2p.dg --mode 0666", "for every local user"]],
  async run(args) {
    const options = { socket: args.text("socket"), mode: args.parsed("mode", parseMode) };
    // Set first, so that no signal leaves the socket behind. It runs on a later turn, when `server` is defined.
    onEndingSignal(() => server.close());
    const server = checked(() => serve(options));
    try {
      warn(`listening on ${server.socket}`);
      await server.closed;
    } finally {
      server.close();
    }
    return SUCCESS;
  },
};
