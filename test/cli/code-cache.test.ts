import { chmodSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { fourVoices } from "../../bench/songs.js";
import { folderWith, launch, PROGRAM, trkc } from "../support/cli.js";

async function afterFirstRun() {
  const cwd = folderWith({ "a.trk": fourVoices(30) });
  const compile = async () => {
    expect(await trkc("a.trk", { cwd, env: { XDG_CACHE_HOME: cwd } })).toMatchObject({ code: 0 });
    return statSync(path()).ino;
  };
  const path = () =>
    join(
      cwd,
      "trkc",
      readdirSync(join(cwd, "trkc")).find((name) => name.startsWith("program")),
    );
  return { first: await compile(), compile, path: path() };
}

test("the cache is made by the first run, and later runs leave it alone", async () => {
  const { first, compile } = await afterFirstRun();
  expect(await compile()).toBe(first);
});

const flipped = (share: number) => (path: string) => {
  const bytes = readFileSync(path);
  bytes[Math.floor(bytes.length * share)] ^= 1;
  writeFileSync(path, bytes);
};

test.each([
  ["made from other source", flipped(0.01)],
  ["damaged", flipped(0.5)],
  ["cut short", (path) => writeFileSync(path, readFileSync(path).subarray(0, -4096))],
  ["empty", (path) => writeFileSync(path, "")],
  ["writable by others", (path) => chmodSync(path, 0o666)],
])("a cache that is %s is replaced", async (_, spoil) => {
  const { first, compile, path } = await afterFirstRun();
  spoil(path);
  expect(await compile()).not.toBe(first);
});

test("with nowhere to keep a cache, it runs all the same", async () => {
  const cwd = folderWith({ file: "" });
  const result = await trkc(["check", "C5"], { cwd, env: { XDG_CACHE_HOME: join(cwd, "file") } });
  expect([result.code, result.stderr, readdirSync(cwd)]).toEqual([0, "", ["file"]]);
});

test("a song that the heap cannot hold is refused by name", async () => {
  const cwd = folderWith({ "a.trk": `tempo 2000\nend\n${"score\nC4:16\nend\n".repeat(4e5)}` });
  const result = await launch(process.execPath, ["--max-old-space-size=64", PROGRAM, "check", "a.trk"], {
    cwd,
  });
  expect([result.code, result.stderr]).toEqual([1, expect.stringContaining("not enough memory")]);
});
