/** The built library with a stand-in for the npm package that really takes the process's signals. */
import { symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { needs } from "../../../support/cli.js";
import { installed } from "../../../support/installed.js";
import { sharedLibrary } from "../../../support/native.js";

async function host(context, script: string, withKoffi = true) {
  needs(context, "cc", "--version");
  if (process.getuid() !== 0) context.skip("the pigpio package needs root");
  const { cwd, node } = await installed({
    "host.cjs": `const { compile, play } = require("trkc");\n${script}`,
  });
  if (withKoffi) symlinkSync(resolve("node_modules/koffi"), join(cwd, "node_modules/koffi"));
  const addon = sharedLibrary("test/support/take-signals.c", "node");
  const contents = `import { fakePigpio } from "./test/support/fake-pigpio.ts";
    const clock = { nowUs: () => Math.floor(performance.now() * 1000) };
    const pigpio = fakePigpio(clock);
    const { initialize } = pigpio;
    pigpio.initialize = () => (initialize(), process.dlopen({ exports: {} }, ${JSON.stringify(addon)}));
    pigpio.configureInterfaces = () => { if (pigpio.running) throw new Error("pigpio error -32"); };
    require.cache[__filename].exports = pigpio;`;
  await build({
    stdin: { contents, resolveDir: "." },
    bundle: true,
    platform: "node",
    outfile: join(cwd, "node_modules/pigpio.js"),
  });
  return node("host.cjs");
}

const SCRIPT = `const { execFile } = require("child_process");
  const child = () => new Promise((resolve) => execFile(process.execPath, ["-e", "0"], resolve));
  const raise = (name) => new Promise((resolve) => (process.once(name, resolve), process.kill(process.pid, name)));
  async function check(when) {
    process.kill(process.pid, "SIGCONT");
    await Promise.all([child(), raise("SIGINT"), raise("SIGUSR2")]);
    console.log(when);
  }
  (async () => {
    if (BEFORE) await child();
    const [stop, song] = [new AbortController(), compile("x:d=1:c")];
    let playing;
    await new Promise((onNote) => (playing = play(song, { backend: "pigpio", loop: true, signal: stop.signal, onNote })));
    await check("during");
    await play(song, { backend: "pigpio" }).catch(({ code }) => console.log(code));
    stop.abort();
    await playing;
    await check("after");
  })();`;

test.for([true, false])(
  "the host's signals work during and after a song, and a second play is busy (koffi: %s)",
  async (withKoffi, context) => {
    expect(await host(context, SCRIPT.replace("BEFORE", String(withKoffi)), withKoffi)).toMatchObject({
      code: 0,
      stdout: "during\nbusy\nafter\n",
    });
  },
);
