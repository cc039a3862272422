import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { COMMAND_NAMES } from "../src/compiler/language/signatures.js";
import { DRUMS } from "../src/compiler/language/song.js";
import { folderWith, launch, trkc } from "./support/cli.js";
import { startDaemon } from "./support/rig.js";
import { diagnosticsOf, filesIn, read } from "./support/songs.js";

const PAGES = ["README.md", ...filesIn("docs", /\.md$/)];
const blocks = PAGES.flatMap((page) =>
  [...read(page).matchAll(/^```(\w*)\n([^]*?)^```/gm)].map(([, kind, text]) => ({ page, kind, text })),
);

test.for(blocks.filter(({ kind }) => /^(trk|rtttl|tune)$/.test(kind)))(
  "a song in $page compiles without a warning",
  ({ text }) => {
    expect(diagnosticsOf(text)).toEqual([]);
  },
);

test.for(blocks.filter(({ kind }) => kind === "js"))("a program in $page runs", async ({ text }) => {
  const env = { PIGPIO_ADDR: "127.0.0.1", PIGPIO_PORT: String((await startDaemon()).port) };
  expect(await launch(process.execPath, ["--input-type=module", "-e", text], { env })).toMatchObject({
    code: 0,
    stderr: "",
  });
});

test("every step of the tutorial plays, and each is a new tune", async () => {
  const steps = blocks.filter(({ page }) => page === "docs/tutorial.md");
  const sounds = await Promise.all(
    steps.map(async ({ text }) => {
      const cwd = folderWith({ "song.trk": text });
      expect((await trkc("run song.trk --backend sim --fast --record song.vcd", { cwd })).code).toBe(0);
      return read(join(cwd, "song.vcd"));
    }),
  );
  expect(new Set(sounds.filter((vcd) => vcd.length > 5000)).size).toBe(11);
});

test("no track in the docs escapes that test", () => {
  expect(blocks.filter(({ kind, text }) => kind !== "trk" && /^(pattern|score)\b/m.test(text))).toEqual([]);
});

test.for(filesIn("examples", /\.trk$/))("%s compiles without a warning", (file) =>
  expect(diagnosticsOf(read(file))).toEqual([]),
);

test.for(COMMAND_NAMES.filter((name) => !DRUMS.includes(name)))(
  "the language page links an example of %s",
  (name) => {
    expect(read("docs/language.md")).toContain(`(../examples/effects/${name}.trk)`);
    expect(read(`examples/effects/${name}.trk`)).toMatch(new RegExp(`^[^#\n]*\\b${name}\\b`, "m"));
  },
);

test.for(PAGES)("the links in %s lead somewhere", (page) => {
  for (const [, path, anchor] of read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)) {
    const target = path ? join(dirname(page), path) : page;
    expect(existsSync(target), target).toBe(true);
    if (anchor)
      expect(
        read(target)
          .toLowerCase()
          .replace(/[^\w\n #-]/g, ""),
      ).toMatch(new RegExp(`^#+ ${anchor.replaceAll("-", "[ -]")}$`, "m"));
  }
});

test("the commands page names every option", async () => {
  const commands = [...(await trkc("--help")).stdout.matchAll(/^ {2}(\w+) {2,}\w/gm)].map(([, name]) => name);
  const helps = await Promise.all(commands.map(async (name) => (await trkc([name, "--help"])).stdout));
  const page = read("docs/commands.md");
  expect(commands).toHaveLength(18);
  expect([...new Set(helps.join().match(/--[a-z-]+/g))].filter((option) => !page.includes(option))).toEqual(
    [],
  );
});

test("the lock file names no registry host", () =>
  expect(read("package-lock.json")).not.toContain('"resolved"'));
