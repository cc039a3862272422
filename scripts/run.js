// Bundles a TypeScript program and runs it, since Node 18 and 20 cannot run TypeScript.
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const [entry, ...args] = process.argv.slice(2);
const outfile = "node_modules/.cache/trkc/run.cjs";
await build({
  entryPoints: [entry],
  outfile,
  bundle: true,
  loader: { ".trk": "text" },
  platform: "node",
  external: ["playwright-core", "koffi"],
  define: { "import.meta.url": "__filename" },
});
process.exitCode = spawnSync(process.execPath, [outfile, ...args], { stdio: "inherit" }).status ?? 1;
