/** The built page, in real Chromium. */
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import axe from "axe-core";
import { afterAll, expect, test } from "vitest";
import { folderWith, trkc, until } from "../../support/cli.js";
import { startServer } from "../../support/http.js";
import { midiFile, notes, trackName } from "../../support/midi.js";
import { expectContract, startDaemon } from "../../support/rig.js";
import { build, timelineOf, track } from "../../support/songs.js";
import { closeBrowser, hzOf, openPage, soon, staticHost, studio, TUNE } from "../../support/studio.js";

afterAll(closeBrowser);

test("typing is coloured and completed, and an error is marked, listed and fixed", async (context) => {
  const { page, textOf, text } = await studio(context);
  expect(await page.locator(".is-note").allTextContents()).toEqual(["C5:8", "E5", "G5"]);
  await page.locator(".cm-line").nth(1).click();
  await page.keyboard.press("End");
  await page.keyboard.type(" gat");
  await soon(() => textOf(".cm-tooltip-autocomplete")).toMatch(/gate.*<fraction>/s);
  await soon(() => textOf("#problems")).toMatch(/line 2 error .*"gat".*did you mean "gate"/);
  expect(await textOf(".cm-lintRange-error")).toBe("gat");
  await page.keyboard.type("e 0.5");
  await soon(() => textOf("#problems")).toBe("");
  expect(await text()).toContain("G5 gate 0.5");
  await page.locator(".is-command").hover();
  await soon(() => textOf(".help")).toContain("Staccato");
  await soon(() => textOf("#summary")).toMatch(/^0.75 s, 1 voice, [\d,]+ edges, plays with no CPU$/);
});

test("a song past the limits shows its error, and song text stays text", async (context) => {
  const { page, write, textOf } = await studio(context);
  await write("( ( ( C5 )*999 )*999 )*999");
  expect(await textOf("#problems")).toContain("2 hours");
  await write("title <img src=x>\nend\nscore\n<b>C5</b>\nend");
  await soon(() => textOf("#problems")).toContain('"<b>C5</b>"');
  expect(await page.locator("img[src=x], #problems b:text-is('C5')").count()).toBe(0);
});

test("plays at pitch, and obeys mute, solo, volume and one buzzer", async (context) => {
  const { page, cwd, listen } = await studio(context, "score\nvoice A4:8\nvoice 1000hz:8\nend\n");
  const power = (samples) => samples.reduce((sum, sample) => sum + sample ** 2, 0);
  const apart = await listen();
  expect(apart).toHaveLength(12_000);
  await page.getByLabel("One buzzer").check();
  const rendered = async (flags) => {
    const { bytes } = await trkc(`render song.trk -o - ${flags}`.trim(), { cwd });
    return Array.from({ length: 12_000 }, (_, index) => bytes.readInt16LE(44 + 2 * index) / 32_768);
  };
  // Each edge may differ by the 1 µs that a plan is allowed.
  const mismatch = (a, b) => power(a.map((sample, index) => sample - b[index])) / power(b);
  expect(mismatch(apart, await rendered(""))).toBeLessThan(1e-3);
  expect(mismatch(await listen(), await rendered("--pin 22"))).toBeLessThan(1e-3);
  await page.getByLabel("Mute voice 2").check();
  const alone = await listen();
  expect(hzOf(alone)).toBe(440);
  await page.getByLabel("Solo voice 2").check();
  expect(hzOf(await listen())).toBe(1000);
  await page.getByLabel("Volume").fill("20");
  expect(power(await listen())).toBeLessThan(power(alone) / 3);
});

test("a click plays from its note, which lights up; an edit is heard in the loop, without starting over", async (context) => {
  const song = (note) => `tempo 15\nend\nscore one\nA4:4\nend\nscore two\n${note}:4\nend\n`;
  const { page, heard, textOf, text } = await studio(context, song("A5"));
  await page.getByLabel("Loop").selectOption("two");
  const { width, height } = await page.locator("#canvas").boundingBox();
  await page.locator("#canvas").click({ position: { x: 0.75 * width, y: 38 + ((height - 60) * 2.5) / 17 } });
  await soon(() => page.locator(".is-sounding").allTextContents()).toEqual(["A5:4"]);
  expect(await textOf("#time")).toMatch(/^0:0[4-7]/);
  await page.keyboard.press("Shift+End");
  await page.keyboard.insertText("1000hz:4");
  expect(await text()).toBe(song("1000hz"));
  const pitches = [];
  await soon(async () => pitches.push(...(await heard()).map(hzOf)) && Math.round(pitches.at(-1) / 10)).toBe(
    100,
  );
  expect(Math.min(...pitches)).toBeGreaterThan(870);
  await page.keyboard.press("Escape");
  await soon(() => page.locator(".is-sounding").count()).toBe(0);
});

test("a dropped MIDI file and a pasted ringtone become songs of their own, with a way back", async (context) => {
  const { page, text, press } = await studio(context);
  const midi = midiFile([
    [
      trackName("Melody"),
      ...notes([
        [72, 0, 1],
        [74, 1, 1],
      ]),
    ],
    [trackName("Bass"), ...notes([[48, 0, 2]], 2)],
  ]);
  const dataTransfer = await page.evaluateHandle(
    (bytes) => {
      const data = new DataTransfer();
      data.items.add(new File([new Uint8Array(bytes)], "duet.mid"));
      return data;
    },
    [...midi],
  );
  await page.dispatchEvent(".cm-content", "drop", { dataTransfer });
  await soon(text).toMatch(/score tune\nC5 D5\nend/);
  await page.getByLabel("Bass: piano").check();
  await soon(text).toMatch(/voice C5 D5\nvoice C3:2\n/);
  await press("Back to song.trk");
  expect(await text()).toBe(TUNE);

  const paste = (pasted) =>
    page.locator(".cm-content").evaluate((editor, data) => {
      const clipboardData = new DataTransfer();
      clipboardData.setData("text/plain", data);
      editor.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
    }, pasted);
  await paste("# mine\n");
  await paste('play("One:d=4,o=5,b=90:c,e");\nplay("Two:d=8,o=6,b=90:a,b");');
  await soon(text).toContain("title One");
  await page.locator("#notice select").selectOption({ index: 1 });
  await soon(text).toContain("A6:8 B6");
  await press("Back to song.trk");
  expect(await text()).toBe(`# mine\n${TUNE}`);
});

test("an AIY file keeps its rows and its dialect, and a compiled one is explained", async (context) => {
  const { page, text, textOf } = await studio(context);
  const open = (name, content) =>
    page.setInputFiles("#file", { name, mimeType: "text/plain", buffer: Buffer.from(content) });
  await open("a.track", track("C5/E5/stop"));
  await soon(text).toMatch(/^dialect aiy[^]*^pattern/m);
  await open("a.wave", build(TUNE).bytes);
  await soon(() => textOf("#notice")).toContain("it is compiled");
});

test("saves the file, keeps unsaved text over a reload, and never overwrites a change on disk unasked", async (context) => {
  const { page, path, cwd, write, text, textOf, press } = await studio(
    context,
    TUNE.replaceAll("\n", "\r\n"),
  );
  const onDisk = () => readFileSync(path, "utf8");
  await write("C5 D5\n");
  await page.reload();
  await soon(text).toBe("C5 D5\n");
  expect(await textOf("#saved")).toBe("not saved");
  await page.keyboard.press("Control+s");
  await soon(() => textOf("#saved")).toBe("saved");
  expect([onDisk(), readdirSync(cwd)]).toEqual(["C5 D5\r\n", ["song.trk"]]);

  writeFileSync(path, "E5");
  await soon(text).toBe("E5");
  await write("F5");
  writeFileSync(path, "G5");
  await press("Save");
  await soon(() => textOf("#conflict")).toContain("changed on disk");
  await page.reload();
  await soon(() => textOf("#conflict")).toContain("changed on disk");
  expect([onDisk(), await text()]).toEqual(["G5", "F5"]);
  await press("Save mine over it");
  await soon(onDisk).toBe("F5");
});

test("a song of another kind is opened as a track, and is never saved over", async (context) => {
  const { page, text, ask } = await studio(
    context,
    midiFile([notes([[69, 0, 1]])]),
    ["--backend", "sim"],
    "a.mid",
  );
  expect([await text(), await page.locator("#save").isVisible()]).toEqual([
    expect.stringContaining("A4"),
    false,
  ]);
  expect((await ask("PUT /file", "C5")).status).toBe(404);
});

test("plays on the test daemon, behind a token", async (context) => {
  const daemon = await startDaemon();
  const { page, press, textOf, ask } = await studio(
    context,
    TUNE,
    [...daemon.flags, "--pin", "4"],
    "song.trk",
    { TRKC_TOKEN: "s3cret" },
  );
  expect([page.url().includes("s3cret"), (await ask("GET /file")).status]).toEqual([false, 401]);
  await press("Play on the Pi");
  await until(() => daemon.engine.startsUs.length > 0);
  await soon(() => textOf("#pi")).toBe("Play on the Pi");
  expectContract(daemon, timelineOf(TUNE), 1, [4]);
});

test("on a static host it has no Save and no Pi, and makes the same bytes as the command line", async (context) => {
  const { page, press, textOf } = await openPage(context, await staticHost());
  expect(await page.locator("#save:visible, #pi:visible").count()).toBe(0);
  const download = async (format) => {
    const [file] = await Promise.all([page.waitForEvent("download"), press(format)]);
    return readFileSync(await file.path());
  };
  for (const name of [
    "canon.trk",
    "alarm.trk",
    "ode-to-joy.trk",
    "effects/vibr.trk",
    "effects/slid.trk",
    "market-day.trk",
    "showcase.trk",
  ]) {
    await page.getByLabel("Examples").selectOption(name);
    await soon(() => textOf("#notice")).toContain(basename(name));
    expect([name, (await download(".wave")).equals((await trkc(`examples/${name} -o -`)).bytes)]).toEqual([
      name,
      true,
    ]);
  }
  expect((await download(".wav")).equals((await trkc("render examples/showcase.trk -o -")).bytes)).toBe(true);
  for (const format of ["mid", "rtttl"]) {
    const { bytes } = await trkc(`convert examples/showcase.trk --to ${format.replace("mid", "midi")} -o -`);
    expect((await download(`.${format}`)).equals(bytes)).toBe(true);
  }
  expect(await textOf("#notice")).toContain("a ringtone cannot hold");
  expect(await download(".trk")).toEqual(readFileSync("examples/showcase.trk"));
});

test.for([
  ["light", 1280],
  ["dark", 1280],
  ["light", 360],
  ["dark", 360],
])("passes axe, and fits the width: %s, %i px", async ([colorScheme, width], context) => {
  const { page, write, press, textOf } = await studio(context, readFileSync("examples/ode-to-joy.trk"));
  await page.emulateMedia({ colorScheme });
  await page.setViewportSize({ width, height: 720 });
  await page.getByLabel("Examples").selectOption("canon.trk");
  await soon(() => textOf("#name")).toBe("canon.trk");
  await write(`${readFileSync("examples/showcase.trk")}\npattern\ne4 gliss\nend`);
  await page.evaluate(axe.source);
  const check = async () => {
    const { violations } = await page.evaluate("axe.run()");
    expect(violations.map(({ id, nodes }) => `${id}: ${nodes.map(({ html }) => html)}`)).toEqual([]);
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(width);
  };
  await check();
  await press("Draw");
  await press("Add a voice");
  await soon(() => textOf("#hint")).toContain("Cannot");
  await check();
  await press("Drafts");
  await page
    .getByRole("button", { name: /^Restore/ })
    .first()
    .waitFor();
  await check();
});

test("long lines wrap, and on a phone Play and the roll come first", async (context) => {
  const { page } = await studio(context, readFileSync("examples/ode-to-joy.trk"));
  await page.setViewportSize({ width: 360, height: 640 });
  await page.reload();
  await page.getByText("edges").waitFor();
  expect(await page.locator(".cm-scroller").evaluate((text) => text.scrollWidth - text.clientWidth)).toBe(0);
  const [play, roll, text] = await Promise.all(
    ["#play", "#roll", "#editor"].map((id) => page.locator(id).boundingBox()),
  );
  expect([play.y > 0 && play.y < roll.y, roll.y + roll.height < 640, roll.y < text.y]).toEqual([
    true,
    true,
    true,
  ]);
});

test("opens the browser at its address, refuses other pages, and explains what it cannot edit", async () => {
  const cwd = folderWith({ browser: '#!/bin/sh\necho "$1" > opened\n', "a.trk": TUNE });
  const { url, ask } = await startServer(["studio", "new.trk", "--backend", "sim"], {
    cwd,
    env: { BROWSER: join(cwd, "browser") },
  });
  await soon(() => readFileSync(join(cwd, "opened"), "utf8")).toBe(`${url}\n`);
  const save = async (headers) => (await ask("PUT /file", "C5", { "If-Match": "none", ...headers })).status;
  expect([
    await save({ Origin: "http://other.test" }),
    await save({ Host: "other.test" }),
    await save({}),
    await save({}),
  ]).toEqual([403, 403, 200, 409]);
  expect((await ask("GET /../a.trk")).status).toBe(404);
  await trkc("a.trk", { cwd });
  expect(await trkc("studio a.wave", { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("cannot be edited"),
  });
});
