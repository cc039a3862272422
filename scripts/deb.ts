/** `npm run deb -- [FOLDER]` builds trkc_VERSION_ARCH.deb for each architecture. It needs dpkg-deb and tar. */
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { gzipSync } from "node:zlib";
import { version } from "../package.json";
import { createProgram } from "../src/cli/program.js";
import { bashCompletion, manPage } from "./manual.js";

/** Debian's names, and koffi's. */
const ARCHITECTURES = { arm64: "arm64", armhf: "arm", amd64: "x64" };
const LIBRARY = "usr/lib/trkc";
const DOCS = "usr/share/doc/trkc";
const KOFFI_FILES = [
  "package.json",
  "index.cjs",
  "src/koffi/index.cjs",
  "src/koffi/src/static.cjs",
  "src/koffi/src/trampolines.cjs",
];

function output(command: string, ...args: string[]): string {
  return execFileSync(command, args, { encoding: "utf8" }).trim();
}

function maintainer(): string {
  const { DEBFULLNAME, DEBEMAIL } = process.env;
  if (DEBFULLNAME && DEBEMAIL) return `${DEBFULLNAME} <${DEBEMAIL}>`;
  return fs.existsSync(".git")
    ? output("git", "log", "-1", "--format=%an <%ae>")
    : "trkc <root@localhost.localdomain>";
}

/** npm installs only this machine's build, so each is fetched, and checked against the lock file. */
function unpackPackage(name: string, folder: string): void {
  const lock = JSON.parse(fs.readFileSync("package-lock.json", "utf8")) as {
    packages: Record<string, { version: string; integrity: string }>;
  };
  const locked = lock.packages[`node_modules/${name}`];
  fs.mkdirSync(folder, { recursive: true });
  const tarball = join(
    folder,
    output(
      "npm",
      "pack",
      "--silent",
      "--prefer-offline",
      "--pack-destination",
      folder,
      `${name}@${locked.version}`,
    ),
  );
  const digest = createHash("sha512").update(fs.readFileSync(tarball)).digest("base64");
  if (`sha512-${digest}` !== locked.integrity) throw new Error(`${name} is not what the lock file names`);
  output("tar", "-xzf", tarball, "-C", folder, "--strip-components=1", "--no-same-owner");
  fs.rmSync(tarball);
}

class Tree {
  constructor(readonly root: string) {}

  write(path: string, content: string | Uint8Array): void {
    fs.writeFileSync(this.place(path), content);
  }

  copy(from: string, path: string): void {
    fs.cpSync(from, this.place(path), { recursive: true });
  }

  link(path: string, target: string): void {
    fs.symlinkSync(target, this.place(path));
  }

  /** Gives everything Debian's modes, whatever the checkout's are. Returns the size in KiB. */
  settle(folder: string = this.root): number {
    fs.chmodSync(folder, 0o755);
    return fs.readdirSync(folder, { withFileTypes: true }).reduce((sizeKiB, entry) => {
      const path = join(folder, entry.name);
      if (entry.isDirectory()) return sizeKiB + this.settle(path);
      if (entry.isSymbolicLink()) return sizeKiB;
      const bytes = fs.readFileSync(path);
      fs.chmodSync(path, bytes.toString("latin1", 0, 2) === "#!" ? 0o755 : 0o644);
      return sizeKiB + Math.ceil(bytes.length / 1024);
    }, 1);
  }

  private place(path: string): string {
    fs.mkdirSync(dirname(join(this.root, path)), { recursive: true });
    return join(this.root, path);
  }
}

function addCommonFiles(tree: Tree, koffi: string): void {
  const program = createProgram(() => undefined);
  const gzip = (text: string): Buffer => gzipSync(text, { level: 9 });
  for (const name of ["dist", "package.json"]) tree.copy(name, `${LIBRARY}/${name}`);
  for (const name of KOFFI_FILES) tree.copy(join(koffi, name), `${LIBRARY}/node_modules/koffi/${name}`);
  tree.link("usr/bin/trkc", "../lib/trkc/dist/trkc.cjs");
  // Where Debian's Node looks for require("trkc").
  tree.link("usr/share/nodejs/trkc", "../../lib/trkc");
  tree.copy("python/trkc.py", "usr/lib/python3/dist-packages/trkc.py");
  tree.copy("examples/recipes/trkc-serve.service", "lib/systemd/system/trkc-serve.service");
  tree.write("usr/share/man/man1/trkc.1.gz", gzip(manPage(program)));
  tree.write("usr/share/bash-completion/completions/trkc", bashCompletion(program));
  for (const name of ["README.md", "docs", "examples", "grammar"]) tree.copy(name, `${DOCS}/${name}`);
  const licences = ["LICENSE", join(koffi, "LICENSE.txt"), "dist/THIRD-PARTY-LICENSES.txt"];
  const bundledNote = `The bundled packages' licences are in /${LIBRARY}/${licences.pop()}, and Apache's in /usr/share/common-licenses/Apache-2.0.\n`;
  tree.write(
    `${DOCS}/copyright`,
    [...licences.map((path) => fs.readFileSync(path, "utf8")), bundledNote].join("\n"),
  );
  const date = new Date().toUTCString().replace("GMT", "+0000");
  tree.write(
    `${DOCS}/changelog.gz`,
    gzip(
      `trkc (${version}) unstable; urgency=medium\n\n  * Version ${version}.\n\n -- ${maintainer()}  ${date}\n`,
    ),
  );
  tree.copy("debian", "DEBIAN");
}

function build(architecture: string, koffiName: string, work: string, destination: string): void {
  const tree = new Tree(join(work, architecture));
  addCommonFiles(tree, join(work, "koffi"));
  const native = `@koromix/koffi-linux-${koffiName}`;
  const nativeFolder = join(tree.root, LIBRARY, "node_modules", native);
  unpackPackage(native, nativeFolder);
  fs.rmSync(join(nativeFolder, `musl_${koffiName}`), { recursive: true, force: true });
  const control = [
    "Package: trkc",
    `Version: ${version}`,
    `Architecture: ${architecture}`,
    `Maintainer: ${maintainer()}`,
    `Installed-Size: ${tree.settle()}`,
    "Depends: nodejs (>= 18), libc6, libstdc++6",
    "Suggests: python3",
    "Section: sound",
    "Priority: optional",
    "Description: plays tunes on a Raspberry Pi's buzzer",
    " trkc plays chimes, alarms and tunes that stay in tune however busy the Pi",
    ' is. After installing it, run "sudo trkc setup".',
  ];
  tree.write("DEBIAN/control", `${control.join("\n")}\n`);
  const file = join(destination, `trkc_${version}_${architecture}.deb`);
  // Bookworm's dpkg reads xz, and another distribution's may prefer something else.
  output("dpkg-deb", "--root-owner-group", "-Zxz", "--build", tree.root, file);
  console.log(file);
}

const work = fs.mkdtempSync(join(tmpdir(), "trkc-deb-"));
try {
  process.umask(0o022);
  unpackPackage("koffi", join(work, "koffi"));
  const destination = resolve(process.env.INIT_CWD ?? ".", process.argv[2] ?? ".");
  for (const [architecture, koffiName] of Object.entries(ARCHITECTURES))
    build(architecture, koffiName, work, destination);
} finally {
  fs.rmSync(work, { recursive: true });
}
