// Bundles the program and the library into dist/.
import { execFileSync } from "node:child_process";
import { chmodSync, copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const require = createRequire(import.meta.url);
rmSync("dist", { recursive: true, force: true });

// CommonJS, because Node starts it sooner than a module.
const loader = { ".trk": "text" };
const common = {
  bundle: true,
  loader,
  platform: "node",
  target: "node18",
  format: "cjs",
  logLevel: "warning",
};

/** A plugin that makes one edit in another package's file, and fails the build unless it applies exactly once. */
function patch(file, from, to) {
  return {
    name: `patch ${file}`,
    setup({ onLoad, onEnd }) {
      let applied = 0;
      onLoad({ filter: new RegExp(`${file.replaceAll("/", "[\\\\/]")}$`) }, ({ path }) => {
        const pieces = readFileSync(path, "utf8").split(from);
        applied += pieces.length - 1;
        return { contents: pieces.join(to) };
      });
      onEnd(() =>
        applied === 1 ? null : { errors: [{ text: `${file} holds "${from}" ${applied} times` }] },
      );
    },
  };
}

// Chevrotain is a file of its own, so that playing a schedule never reads it.
await build({
  ...common,
  stdin: {
    contents: 'export { createToken, EmbeddedActionsParser, EOF, isRecognitionException } from "chevrotain";',
    resolveDir: ".",
  },
  outfile: "dist/chevrotain.cjs",
  minify: true,
});
// So is the MQTT client, which only one flag needs.
const mqtt = await build({
  ...common,
  stdin: { contents: 'export { connect } from "mqtt";', resolveDir: "." },
  outfile: "dist/mqtt.cjs",
  external: ["bufferutil", "utf-8-validate", "supports-color"],
  minify: true,
  legalComments: "none",
  metafile: true,
});
// And each language's parser, which a stand-in loads at its first use.
const parsers = await build({
  ...common,
  entryPoints: { cpp: "@lezer/cpp", python: "@lezer/python" },
  outdir: "dist",
  outExtension: { ".js": ".cjs" },
  minify: true,
  metafile: true,
});
const lateParsers = {
  name: "late parsers",
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^@lezer\/(cpp|python)$/ }, ({ path }) => ({
      path: basename(path),
      namespace: "late",
    }));
    onResolve({ filter: /./, namespace: "late" }, ({ path }) => ({ path, external: true }));
    onLoad({ filter: /./, namespace: "late" }, ({ path }) => ({
      contents: `export const parser = { startParse: (text) => require("./${path}.cjs").parser.startParse(text) };`,
    }));
  },
};
const ours = {
  ...common,
  define: { "import.meta.url": "__filename" },
  plugins: [
    lateParsers,
    {
      name: "files of their own",
      setup: ({ onResolve }) =>
        onResolve({ filter: /^(chevrotain|mqtt)$/ }, ({ path }) => ({
          path: `./${path}.cjs`,
          external: true,
        })),
    },
  ],
  // Keeps `import()` of Node's own modules away from the ESM loader, which is slow to start.
  supported: { "dynamic-import": false },
};
await build({
  ...ours,
  entryPoints: ["src/cli/main.ts"],
  outfile: "dist/program.cjs",
  minify: true,
  // Commander loads child_process, which takes 6 ms, for external subcommands. trkc has none.
  plugins: [...ours.plugins, patch("commander/lib/command.js", "require('node:child_process')", "null")],
});
await build({
  ...common,
  entryPoints: ["src/cli/launcher.ts"],
  outfile: "dist/trkc.cjs",
  banner: { js: "#!/usr/bin/env node" },
  logOverride: { "commonjs-variable-in-esm": "silent" },
});
chmodSync("dist/trkc.cjs", 0o755);

// The launcher reads these as Latin-1, which is quickest. Only regular expressions hold anything beyond ASCII.
for (const file of ["chevrotain", "mqtt", "cpp", "python", "program"].map((name) => `dist/${name}.cjs`)) {
  const escape = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  writeFileSync(file, readFileSync(file, "utf8").replace(/[\u0080-\uffff]/g, escape));
}

await build({
  ...ours,
  entryPoints: ["src/playback/devices/pio/feeder-thread.ts"],
  outfile: "dist/feeder-thread.cjs",
});
await build({ ...ours, entryPoints: ["src/server/compile-thread.ts"], outfile: "dist/compile-thread.cjs" });
await build({ ...ours, entryPoints: ["src/server/lsp/job-thread.ts"], outfile: "dist/lsp-thread.cjs" });
const lsp = await build({
  ...ours,
  entryPoints: ["src/server/lsp/main.ts"],
  outfile: "dist/lsp.cjs",
  metafile: true,
});
await build({ ...ours, entryPoints: ["src/index.ts"], outfile: "dist/index.cjs" });

// The studio is plain files, which any static host can serve.
const studio = await build({
  entryPoints: {
    main: "src/editor/studio/main.ts",
    worker: "src/editor/studio/worker/main.ts",
    style: "src/editor/studio/style.css",
  },
  outdir: "dist/studio",
  loader,
  bundle: true,
  format: "esm",
  target: "es2022",
  minify: true,
  metafile: true,
  logLevel: "warning",
});
copyFileSync("examples/recipes/trkc-serve.service", "dist/trkc-serve.service");
copyFileSync("src/editor/studio/index.html", "dist/studio/index.html");
const examples = ["", "effects/"].flatMap((folder) =>
  readdirSync(`examples/${folder}`)
    .filter((name) => name.endsWith(".trk"))
    .map((name) => [folder + name, readFileSync(`examples/${folder}${name}`, "utf8")]),
);
writeFileSync("dist/studio/examples.json", JSON.stringify(Object.fromEntries(examples)));
writeFileSync("dist/studio/studio.json", JSON.stringify({ file: null, isServed: false }));

// `import` and `require` share one copy, so that `instanceof` holds in a program that does both.
const names = Object.keys(require("../dist/index.cjs")).join(", ");
writeFileSync("dist/index.js", `import trkc from "./index.cjs";\nexport const { ${names} } = trkc;\n`);

const bundled = Object.keys({
  ...studio.metafile.inputs,
  ...mqtt.metafile.inputs,
  ...lsp.metafile.inputs,
  ...parsers.metafile.inputs,
}).flatMap((path) => /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? []);
const licences = [...new Set(["commander", ...bundled])].sort().map((name) => {
  const file = readdirSync(`node_modules/${name}`).find((base) => /^licen[cs]e/i.test(base));
  return `${name}\n\n${readFileSync(`node_modules/${name}/${file}`, "utf8")}`;
});
for (const folder of ["dist", "dist/studio"])
  writeFileSync(`${folder}/THIRD-PARTY-LICENSES.txt`, licences.join(`\n${"-".repeat(80)}\n`));

const declare = ["--project", "scripts/tsconfig.types.json"];
execFileSync(process.execPath, [require.resolve("typescript/bin/tsc"), ...declare], { stdio: "inherit" });
writeFileSync("dist/types/package.json", '{ "type": "commonjs" }\n');
writeFileSync("dist/index.d.ts", 'export * from "./types/index.js";\n');
