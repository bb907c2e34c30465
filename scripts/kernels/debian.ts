/** Debian packages of any release and processor, unpacked into a cache. The machine's own packages are not touched. */

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import process from "node:process";

export type Processor = "amd64" | "arm64";

/** The packages take hundreds of megabytes, so they are kept outside the checkout. */
const CACHE = join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "pidscope", "kernels");
const MIRROR = "http://deb.debian.org/debian";
const KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg";

/** A folder that `fill` makes once for each recipe. It appears whole or not at all. */
export function cached(name: string, recipe: unknown, fill: (folder: string) => void): string {
  const folder = join(
    CACHE,
    `${name}-${createHash("sha256").update(JSON.stringify(recipe)).digest("hex").slice(0, 8)}`,
  );
  if (existsSync(folder)) return folder;
  mkdirSync(CACHE, { recursive: true });
  const draft = mkdtempSync(join(CACHE, "draft-"));
  try {
    fill(draft);
    // Another run may have been quicker.
    if (!existsSync(folder)) renameSync(draft, folder);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}

type Apt = (program: "apt-get" | "apt-cache", ...args: string[]) => string;

/** An apt that keeps its state in `folder`, and believes that nothing is installed. */
function privateApt(folder: string, release: string, processor: Processor): Apt {
  for (const part of ["lists/partial", "archives/partial"]) mkdirSync(join(folder, part), { recursive: true });
  writeFileSync(join(folder, "status"), "");
  writeFileSync(join(folder, "sources.list"), `deb [signed-by=${KEYRING}] ${MIRROR} ${release} main\n`);
  const settings = Object.entries({
    "Dir::State": folder,
    "Dir::State::status": join(folder, "status"),
    "Dir::Cache": folder,
    "Dir::Etc::SourceList": join(folder, "sources.list"),
    "Dir::Etc::SourceParts": "/dev/null",
    "APT::Architecture": processor,
    "APT::Architectures": processor,
    "APT::Sandbox::User": "root",
    "Acquire::Languages": "none",
    "Acquire::Retries": 3,
  }).map(([name, value]) => `-o${name}=${value}`);
  const apt: Apt = (program, ...args) =>
    execFileSync(program, [...settings, ...args], { cwd: join(folder, "archives"), encoding: "utf8" });
  apt("apt-get", "update", "--error-on=any");
  return apt;
}

function unpack(name: string, recipe: readonly [string, Processor, ...string[]], download: (apt: Apt) => void): string {
  const [release, processor] = recipe;
  return cached(`${name}-${release}-${processor}`, recipe, (folder) => {
    console.log(`Downloading ${name} from Debian ${release} for ${processor}`);
    const state = join(folder, ".apt");
    download(privateApt(state, release, processor));
    for (const file of readdirSync(join(state, "archives")).filter((file) => file.endsWith(".deb"))) {
      execFileSync("dpkg-deb", ["--extract", join(state, "archives", file), folder]);
    }
    rmSync(state, { recursive: true });
  });
}

/** A folder with the files of these packages, and of all that they depend on. */
export function userland(release: string, processor: Processor, packages: readonly string[]): string {
  return unpack(
    "programs",
    [release, processor, ...packages],
    (apt) => apt("apt-get", "install", "--yes", "--download-only", "--no-install-recommends", ...packages),
  );
}

/** A folder with the files of one package. */
export function onePackage(release: string, processor: Processor, name: string): string {
  return unpack(name, [release, processor], (apt) => apt("apt-get", "download", name));
}

/** A folder with a release's kernel for virtual machines, and its modules. */
export function cloudKernel(release: string, processor: Processor): string {
  return unpack("kernel", [release, processor], (apt) => {
    const name = /Depends: (linux-image-\S+)/.exec(apt("apt-cache", "depends", `linux-image-cloud-${processor}`))?.[1];
    if (name === undefined) throw new Error(`Debian ${release} has no cloud kernel for ${processor}`);
    apt("apt-get", "download", name);
  });
}
