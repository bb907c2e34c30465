import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { inCheckout } from "../support/runtime.ts";
import { test } from "../support/test.ts";

const read = (path) => readFileSync(inCheckout(path), "utf8").replace(/^```.*?^```/gms, "");

function anchorsOf(page) {
  return [...read(page).matchAll(/^#+ (.*)$/gm)]
    .map(([, title]) => title.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-"));
}

function linksOf(page) {
  return [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)]
    .map(([, path, anchor]) => ({ page, target: path ? posix.join(posix.dirname(page), path) : page, anchor }));
}

const pages = () =>
  readdirSync(inCheckout("docs")).filter((name) => name.endsWith(".md")).map((name) => `docs/${name}`);

test("every link in the manual leads to a file, and to a heading in it", () => {
  const links = ["README.md", ...pages()].flatMap(linksOf);
  assert.ok(links.length > 100);
  const leads = ({ target, anchor }) =>
    existsSync(inCheckout(target)) && (!anchor || anchorsOf(target).includes(anchor));
  assert.deepEqual(links.filter((link) => !leads(link)), []);
});

test("no page in the package links to one that is left out of it", () => {
  const leftOut = JSON.parse(read("package.json")).files.flatMap((entry) => entry[0] === "!" ? entry.slice(1) : []);
  assert.ok(leftOut.length > 0);
  const shipped = pages().filter((page) => !leftOut.includes(page));
  assert.deepEqual(shipped.flatMap(linksOf).filter(({ target }) => leftOut.includes(target)), []);
});
