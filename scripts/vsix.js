// `npm run vsix` packs editors/vscode as trkc.vsix, with trkc's own version.
import { execFileSync } from "node:child_process";
import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { build } from "esbuild";

const read = (path) => JSON.parse(readFileSync(path, "utf8"));
const cwd = mkdtempSync(join(tmpdir(), "trkc-vsix-"));
try {
  const entryPoints = ["editors/vscode/extension.cjs"];
  await build({
    entryPoints,
    outfile: join(cwd, "extension.cjs"),
    bundle: true,
    platform: "node",
    external: ["vscode"],
  });
  const manifest = { ...read("editors/vscode/package.json"), version: read("package.json").version };
  writeFileSync(join(cwd, "package.json"), JSON.stringify(manifest));
  copyFileSync("LICENSE", join(cwd, "LICENSE"));
  const flags = ["--no-dependencies", "--allow-missing-repository", "--out", resolve("trkc.vsix")];
  execFileSync("npx", ["--yes", "@vscode/vsce@3", "package", ...flags], { cwd, stdio: "inherit" });
} finally {
  rmSync(cwd, { recursive: true });
}
