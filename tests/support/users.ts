// Importing this does not start pidscope, so a fixture that uses it can test how the start fails.

import { openLibrary } from "../../ffi/adapter.ts";
import { platform } from "../../platforms/select.ts";

/** Only after the modules are loaded, since the checkout may be private to root. */
export function becomeUser(id) {
  platform();
  const libc = openLibrary("libc.so.6");
  for (const symbol of ["setgid", "setuid"]) {
    if (libc.bind(symbol, { parameters: ["u32"], result: "i32" })(id) !== 0) throw new Error(`${symbol} failed`);
  }
}
