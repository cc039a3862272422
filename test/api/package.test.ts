/** The files of the package, outside the checkout. `.ci/run` also installs it with npm, and runs it on Node 18. */
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { installed, typeChecked } from "../support/installed.js";
import { track } from "../support/songs.js";

const TYPED = `import { compile, play, SongBuilder, SongError, type NoteEvent } from "trkc";
const song = new SongBuilder({ speed: 2 });
song.addOrder(song.addPattern(["C5", "E5", "stop"]));
const names: string[] = [];
// @ts-expect-error The options are typed.
const wrong = () => compile("", { transpose: "up" });
try { compile("order"); } catch (error) { if (error instanceof SongError) names.push(error.diagnostics[0].severity); }
play(song.compile(), { backend: "sim", fast: true, onNote: (note: NoteEvent) => names.push(note.name) }).then(({ device }) => console.log(device, names.join(), typeof wrong));
`;

test("a TypeScript project type-checks against it and plays a song, by import and by require", async () => {
  const { node } = await typeChecked({ "a.mts": TYPED, "b.cts": TYPED });
  for (const file of ["a.mjs", "b.cjs"])
    expect(await node(file)).toMatchObject({ stdout: "sim error,C5,E5 function\n", stderr: "" });
});

test("importing it prints nothing, installs no signal handler and loads no native code", async () => {
  const script = `const before = process.eventNames().length;
    require("trkc");
    import("trkc").then(({ SongError }) => {
      const loaded = Object.keys(require.cache).filter((path) => /pigpio|\\.node$/.test(path));
      console.log(process.eventNames().length - before, loaded.length, SongError === require("trkc").SongError);
    });`;
  const { cwd, node } = await installed({ "a.cjs": script });
  writeFileSync(join(cwd, "node_modules/pigpio.js"), 'console.log("loaded");');
  expect(await node("a.cjs")).toMatchObject({ stdout: "0 0 true\n", stderr: "" });
});

test("playing a schedule needs no parser", async () => {
  const { cwd, node } = await installed({ "a.trk": track("A4/stop") });
  const dist = join(cwd, "node_modules/trkc/dist");
  const codeOf = async (args: string) => (await node(join(dist, "trkc.cjs"), ...args.split(" "))).code;
  expect(await codeOf("a.trk")).toBe(0);
  rmSync(join(dist, "chevrotain.cjs"));
  expect([
    await codeOf("run a.wave --volume 50 --start 0.01 --backend sim --fast"),
    await codeOf("a.trk"),
  ]).toEqual([0, 1]);
});

test("the pigpio package without its C library gives one error, and not its page of warnings", async () => {
  const { cwd, node } = await installed({});
  writeFileSync(
    join(cwd, "node_modules/pigpio.js"),
    'console.warn("Warning: ..."); exports.configureInterfaces = () => ({}).gpioCfgInterfaces();',
  );
  expect(await node("node_modules/trkc/dist/trkc.cjs", "beep", "--backend", "pigpio")).toMatchObject({
    code: 3,
    stderr: expect.stringMatching(/^error: [^\n]*\n[^\n]*\n$/),
  });
});
