import { cpSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { root } from "../tools.mjs";

const NOT_SOURCE = [".git", ".cache", ".build", "dist", "node_modules"];

/** Copies the checkout without what is installed or built, and without any file or folder whose name is in `except`. */
export function copyCheckout(folder: string, except: readonly string[] = []): void {
  const filter = (path: string): boolean => ![...NOT_SOURCE, ...except].includes(basename(path));
  // Entry by entry, since `folder` may be inside the checkout.
  for (const entry of readdirSync(root)) cpSync(join(root, entry), join(folder, entry), { recursive: true, filter });
}
