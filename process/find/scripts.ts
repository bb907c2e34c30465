/**
 * Which argument of an interpreter is its script. To tell that from an option's value takes knowing the option, so
 * after one that is not listed here there is no script. Options that run code without one (`-c`, `-e`, `-m`) are left
 * out on purpose.
 */

interface Interpreter {
  readonly name: RegExp;
  /** Options that take no separate value. */
  readonly whole: RegExp;
  /** Options whose value is the next argument. They are tried first. */
  readonly valued: RegExp;
  /** Words that may come once before the script. Where there are any, other bare words are commands or tasks. */
  readonly commands?: readonly string[];
}

/** A RegExp that matches a whole string against any of these space-separated patterns. */
function anyOf(patterns: string): RegExp {
  return new RegExp(`^(?:${patterns.trim().split(/\s+/).join("|")})$`, "s");
}

function describeInterpreters(): Interpreter[] {
  return [{
    name: anyOf("node nodejs"),
    whole: anyOf(`--(?!(eval|print|run|test|check)=)[\\w-]+=.* --no[-_][\\w-]+ --inspect(-brk|-wait)? --expose[-_]gc
      --watch(-preserve-output)? --enable-(source-maps|fips) --preserve-symlinks(-main)? --harmony[\\w-]* --jitless
      --experimental-(modules|vm-modules|json-modules|wasm-modules|strip-types|transform-types|require-module)
      --experimental-(detect-module|import-meta-resolve|permission|sqlite|websocket|fetch|worker|ffi) --permission
      --trace-(warnings|deprecation|uncaught|exit|sync-io|gc) --(pending|throw)-deprecation --(cpu-|heap-)?prof
      --allow-(addons|child-process|net|wasi|worker) --use-(openssl|bundled|system)-ca --openssl-legacy-provider
      --abort-on-uncaught-exception --expose-internals --frozen-intrinsics`),
    valued: anyOf(`-r -C --require --import --(experimental-)?loader --conditions --env-file(-if-exists)? --title
      --watch-path --inspect-port --disable-warning --unhandled-rejections --dns-result-order --max-http-header-size
      --allow-fs-(read|write) --experimental-specifier-resolution`),
  }, {
    name: anyOf("deno"),
    whole: anyOf(`--[\\w-]+=.* -[AERNSWIPqr]+(=.*)? --(allow|deny|no|unstable|inspect|watch)(-[\\w-]+)? --quiet --check
      --reload --frozen --cached-only --env-file --parallel`),
    valued: anyOf("-c -L --config --import-map --cert --location --seed --ext --log-level --preload --port --host"),
    commands: ["run", "serve"],
  }, {
    name: anyOf("bun"),
    whole: anyOf(`--(?!(eval|print|filter)=)[\\w-]+=.* --no-[\\w-]+ --inspect(-brk|-wait)? --watch --hot --smol --bun -b
      --silent --expose-gc`),
    valued: anyOf("-r -d --preload --require --import --define --cwd --env-file --conditions --port"),
    commands: ["run"],
  }, {
    name: anyOf("(python|pypy)[\\d.]*[dtw]? pyw?"),
    whole: anyOf("-[bBdEiIOPqRsSuvx]+ -[bBdEiIOPqRsSuvx]*[WX].+"),
    valued: anyOf("-[bBdEiIOPqRsSuvx]*[WX] --check-hash-based-pycs"),
  }, {
    name: anyOf("(a|ba|da|k|mk|z)?sh"),
    whole: anyOf("[-+][aCefhilmpuvx]+ - --(login|noprofile|norc|posix|verbose)"),
    valued: anyOf("[-+][aCefhilmpuvx]*o --(rcfile|init-file)"),
  }, {
    name: anyOf("perl[\\d.]*"),
    whole: anyOf("-[alnpsStTUwWX]+ -[alnpsStTUwWX]*[IMm].+"),
    valued: anyOf("-I"),
  }, {
    name: anyOf("ruby[\\d.]*"),
    whole: anyOf("-[adlnpsSvw]+ -W.* -[CEIr].+ --(enable|disable)[-=].+ --[ymr]?jit --verbose"),
    valued: anyOf("-[CEIr]"),
  }, {
    name: anyOf("php[\\d.]*"),
    whole: anyOf("-[nq] -[cd].+"),
    valued: anyOf("-[cd]"),
  }, {
    name: anyOf("lua[\\d.]* luajit"),
    whole: anyOf("-[EiW] -l.+"),
    valued: anyOf("-l"),
  }];
}

let interpreters: readonly Interpreter[] | undefined;

/** What tells a file from a command or a task, such as `bun test` or `bun run build:dev`. */
const FILE = /\.[cm]?[jt]sx?$|^\.{0,2}[\\/]|^[a-z]:\\/i;

/** The script that `args` give to `program`, a base name; undefined if there is none, or any doubt. */
export function scriptOf(program: string, args: readonly string[]): string | undefined {
  // Bun's npm package names it `bun.exe` on every system.
  const plain = program.toLowerCase().replace(/\.exe$/, "");
  const interpreter = (interpreters ??= describeInterpreters()).find(({ name }) => name.test(plain));
  if (interpreter === undefined) return undefined;
  const { whole, valued, commands } = interpreter;
  let hasCommand = false;
  let at = 1;
  for (; at < args.length && args[at] !== "--"; at++) {
    if (valued.test(args[at])) at++;
    else if (!hasCommand && commands?.includes(args[at])) hasCommand = true;
    else if (!whole.test(args[at])) break;
  }
  const script = args.at(args[at] === "--" ? at + 1 : at);
  if (script === undefined || /^[-+]/.test(script)) return undefined;
  return commands === undefined || FILE.test(script) ? script : undefined;
}
