/**
 * The `trkc` executable. It runs the bundled program from V8's code cache, and so skips compiling it at each
 * start. A cache suits only the Node that made it, so it is made here, after a first run.
 */
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { Script } from "node:vm";
import { CodeCache } from "./code-cache.js";

type Bundle = (module: { exports: unknown }, require: (id: string) => unknown, filename: string) => void;

/** A cache holds only the functions that its first run used, so each kind of work has one of its own. */
function kindOfWork(args: readonly string[]): string {
  const command = /^(run|serve|beep|check|convert|render)$/.exec(args[0])?.[0] ?? "compile";
  const type = args.map((arg) => /\.(wave|mid|trk|ino|py)$/.exec(arg)?.[1]).find(Boolean) ?? "other";
  return `${command}-${type}`;
}

const loaded = new Map<string, { exports: unknown }>();

function load(id: string): unknown {
  if (!id.startsWith("./")) return module.require(id);
  const path = join(__dirname, id);
  const known = loaded.get(path);
  if (known) return known.exports;
  const bytes = readFileSync(path);
  const cache = new CodeCache(`${basename(id, ".cjs")}-${kindOfWork(process.argv.slice(2))}`, bytes);
  const source = `(function (module, require, __filename) {${bytes.toString("latin1")}\n})`;
  const cachedData = cache.read();
  const script = new Script(source, { filename: path, cachedData });
  // Under flags of its own, V8 refuses the usual cache and would spoil it.
  const hasFlags = process.execArgv.length > 0 || process.env.NODE_OPTIONS;
  if (!cachedData || (script.cachedDataRejected && !hasFlags)) {
    process.once("exit", (code) => {
      // A run that failed has used little of the program.
      if (code === 0 || code > 128) cache.write(() => script.createCachedData());
    });
  }
  const bundle = { exports: {} };
  loaded.set(path, bundle);
  (script.runInThisContext() as Bundle)(bundle, load, path);
  return bundle.exports;
}

load("./program.cjs");
