/** Drawing in the built page. test/editor/gestures checks the edits themselves. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { folderWith, trkc } from "../../support/cli.js";
import { track } from "../../support/songs.js";
import { closeBrowser, hzOf, newProfile, openPage, soon, startStudio, studio } from "../../support/studio.js";
import { parseVcd } from "../../support/vcd.js";

afterAll(closeBrowser);

const DRUMS = ["kick", "snare", "hat", "tom"];
const BEAT_PX = 52;

/** Where a pitch and a beat are on the screen, once they have been scrolled to. */
async function spotOf(page, pitch, beat, rowPx = 16) {
  const { x, y } = await page.locator("#roll").boundingBox();
  const sizes = () =>
    page.locator("#roll").evaluate((roll) => [roll.clientHeight, roll.scrollTop, roll.scrollLeft]);
  const [height, top, left] = await sizes();
  const at = (yPx) => [x + 44 + BEAT_PX * beat - left, y + yPx];
  if (DRUMS.includes(pitch)) return at(height - 22 - rowPx * (DRUMS.indexOf(pitch) + 0.5));
  const yPx = 38 + (108.5 - pitch) * rowPx - top;
  if (yPx > 38 + rowPx && yPx < height - 22 - 5 * rowPx) return at(yPx);
  await page.mouse.move(x + 10, y + 10);
  await page.mouse.wheel(0, Math.round(yPx - height / 2));
  await soon(async () => (await sizes())[1]).toBe(top + Math.round(yPx - height / 2));
  return spotOf(page, pitch, beat, rowPx);
}

function mouseOf(page) {
  return {
    click: async (...where) => page.mouse.click(...(await spotOf(page, ...where))),
    hover: async (...where) => page.mouse.move(...(await spotOf(page, ...where))),
    drag: async (from, to) => {
      await page.mouse.move(...(await spotOf(page, ...from)));
      await page.mouse.down();
      await page.mouse.move(...(await spotOf(page, ...to)), { steps: 4 });
      await page.mouse.up();
    },
  };
}

async function drawing(context, content, ...rest) {
  const tab = await studio(context, content, ...rest);
  await tab.press("Draw");
  return { ...tab, ...mouseOf(tab.page) };
}

test("the mouse alone makes an eight-note tune with a bass and a beat, which is saved and played", async (context) => {
  const { page, cwd, press, textOf, text } = await studio(context);
  const { click, drag } = mouseOf(page);
  const addVoice = async (count) => {
    await press("Add a voice");
    await soon(() => page.locator("#voice").inputValue()).toBe(String(count));
  };
  await press("New");
  await soon(() => textOf("#summary")).toMatch(/^2 s/);
  expect(await textOf("#problems")).toBe("");
  await page.getByLabel("Step").selectOption("1 beat");
  for (const [beat, pitch] of [72, 74, 76, 79, 76, 74, 71, 72].entries()) await click(pitch, beat + 0.5);
  await addVoice(2);
  await drag([48, 0.5], [48, 3.5]);
  await drag([43, 4.5], [43, 7.5]);
  await addVoice(3);
  for (const beat of [0, 2, 4, 6]) await click(beat % 4 === 0 ? "kick" : "snare", beat + 0.5);
  const voices = ["C5 D5 E5 G5 | E5 D5 B4 C5 |", "C3:1 | G2 |", "kick r snare r | kick r snare r |"];
  const song = `title My song\ntempo 120\nend\n\nscore\n${voices.map((notes) => `voice ${notes}\n`).join("")}end\n`;
  await soon(text).toBe(song);
  await press("Save");
  await press("Replace song.trk");
  await soon(() => readFileSync(join(cwd, "song.trk"), "utf8")).toBe(song);

  const played = await trkc("run song.trk --backend sim --fast --pin 4,5,6 --record a.vcd", { cwd });
  expect([played.code, played.stderr]).toEqual([0, expect.not.stringContaining("warning")]);
  const [tune, bass, beat] = parseVcd(readFileSync(join(cwd, "a.vcd"), "utf8")).wires.map((wire) =>
    wire.filter((_, index) => index % 2 === 0),
  );
  const hzAt = (risesUs, beats) => {
    const later = risesUs.filter((atUs) => atUs >= beats * 500_000);
    return Math.round(20e6 / (later[21] - later[1]));
  };
  expect([0, 1, 2, 3, 4, 5, 6, 7].map((at) => hzAt(tune, at))).toEqual([
    523, 587, 659, 784, 659, 587, 494, 523,
  ]);
  expect([hzAt(bass, 0), hzAt(bass, 4)]).toEqual([131, 98]);
  const struck = beat.map((atUs) => Math.floor(atUs / 500_000));
  expect([...new Set(struck)]).toEqual([0, 2, 4, 6]);
});

test("a note sounds as it is added, and is dragged, removed and brought back a step at a time", async (context) => {
  const { page, click, drag, hover, text, heard, press } = await drawing(context, "C5:4 r:2. | # mine");
  const texts = [await text()];
  const becomes = async (expected) => (await soon(text).toBe(expected), texts.push(expected));
  const sounds = (hz) => soon(async () => (await heard()).map(hzOf)).toContain(hz);
  await click(69, 1.2);
  await becomes("C5:4 A4:8 r:2 r:8 | # mine");
  await sounds(440);
  await drag([69, 1.2], [76, 2.2]);
  await becomes("C5:4 r:8 r E5 r:4 r:8 | # mine");
  await drag([76, 2.42], [76, 4]);
  await becomes("C5:4 r:8 r E5:2 | # mine");
  await click(72, 0.5);
  await becomes("r:4 r:8 r E5:2 | # mine");
  await hover(76, 3);
  await page.keyboard.press("Delete");
  await becomes("r:4 r:8 r r:2 | # mine");
  await click(81, -0.5);
  await sounds(880);
  for (const earlier of texts.slice(0, -1).reverse()) {
    await page.keyboard.press("Control+z");
    await soon(text).toBe(earlier);
  }
  await press("Redo");
  await soon(text).toBe(texts[1]);
});

test("a scale snaps, and tempo and instrument are written into the text", async (context) => {
  const { page, click, text } = await drawing(context, "C5 r r");
  await page.getByLabel("Scale").selectOption("easy and happy");
  await page.getByLabel("Key", { exact: true }).selectOption("G");
  await click(77, 1.2);
  await page.getByLabel("Instrument").selectOption("bell");
  await page.getByLabel("Tempo").fill("90");
  await page.keyboard.press("Enter");
  await soon(text).toBe("tempo 90\nuse bell C5 E5:8 r r:4");
});

test("each use of a phrase is shown first, and a refusal says why", async (context) => {
  const song = (notes) => `phrase riff\n${notes}\nend\nscore\nriff riff+2 riff\nend\n`;
  const { click, drag, hover, text, textOf } = await drawing(context, song("C5 E5"));
  await hover(74, 2.5);
  await soon(() => textOf("#hint")).toMatch(
    /beat 3, D5: a note of voice 1.*plays 3 times, in the phrase "riff"/,
  );
  await drag([74, 2.5], [74, 3.5]);
  await soon(() => textOf("#hint")).toContain("another note is in the way");
  await click(74, 2.5);
  await soon(text).toBe(song("r E5"));
  expect(await textOf("#hint")).not.toContain("Cannot");
});

test.for(["a.trk", "a.track"])(
  "rows in %s say why they cannot be drawn in, and are converted when asked",
  async (name, context) => {
    const rows = `speed 50\nend\npattern\nC5\nE5\nstop\nend\n`;
    const { text, textOf, press, click } = await drawing(context, rows, ["--backend", "sim"], name);
    expect(await textOf("#hint")).toContain("written in rows");
    await press("Convert to a score");
    await soon(text).toMatch(/^score/m);
    await soon(() => textOf("#hint")).not.toContain("Cannot");
    await click(76, 0.1);
    await soon(text).toContain("[C5 E5]");
  },
);

test("rows that no score holds exactly are snapped, with word of what is lost, and undo brings them back", async (context) => {
  const rows = track("C5/E5/jump 0", "speed 7");
  const { text, textOf, press } = await drawing(context, rows);
  await press("Convert to a score");
  await soon(() => textOf("#notice")).toContain("without the loop");
  await press("Undo");
  await soon(text).toBe(rows);
});

test("the keyboard alone adds, lengthens, moves and removes notes, in a file that does not exist yet", async (context) => {
  const cwd = folderWith();
  const { page, text, textOf } = await openPage(
    context,
    (await startStudio(cwd, ["new.trk", "--backend", "sim"])).url,
  );
  await page.locator("#roll").focus();
  const type = async (keys) => {
    for (const key of keys.split(" ")) await page.keyboard.press(key);
  };
  await type("ArrowRight Enter > Shift+ArrowUp Shift+ArrowRight End ArrowDown Enter Home d ArrowUp Enter");
  await soon(text).toContain("voice snare:8 C#7:4 r:2 r:8 | C7 r:2.. |");
  expect(await textOf("#hint")).toContain("Bar 1, beat 1, snare: a note of voice 1");
  await type("Delete");
  await soon(text).toContain("voice r:8 C#7:4");
  await type("Control+s");
  await soon(() => readFileSync(join(cwd, "new.trk"), "utf8")).toBe(await text());
});

test("a finger taps, drags a note and scrolls, and is shown a repeat before it changes one", async (context) => {
  const cwd = folderWith({ "a.trk": "C5 r ( E5 )*2" });
  const profile = await newProfile(context, {
    hasTouch: true,
    isMobile: true,
    viewport: { width: 390, height: 800 },
  });
  const { page, text, textOf } = await openPage(
    context,
    (await startStudio(cwd, ["a.trk", "--backend", "sim"])).url,
    profile,
  );
  const screen = await profile.newCDPSession(page);
  const tap = async (pitch, beat) => page.touchscreen.tap(...(await spotOf(page, pitch, beat, 24)));
  const slide = async (from, to) => {
    const [[x, y], [toX, toY]] = [await spotOf(page, ...from, 24), await spotOf(page, ...to, 24)];
    for (const share of [0, 0.25, 0.5, 0.75, 1]) {
      const touchPoints = [{ x: x + share * (toX - x), y: y + share * (toY - y) }];
      await screen.send("Input.dispatchTouchEvent", {
        type: share === 0 ? "touchStart" : "touchMove",
        touchPoints,
      });
    }
    await screen.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
  };
  await page.tap("#draw");
  await tap(74, 1.2);
  await soon(text).toBe("C5 D5:8 r ( E5:4 )*2");
  await slide([72, 0.4], [75, 0.4]);
  await soon(text).toBe("D#5 D5:8 r ( E5:4 )*2");
  await tap(76, 2.4);
  await soon(() => textOf("#hint")).toMatch(/E5: a note.*plays 2 times/);
  await tap(76, 2.4);
  await soon(text).toBe("D#5 D5:8 r ( r:4 )*2");
  await slide([78, 5], [78, 1]);
  await soon(() => page.locator("#roll").evaluate((roll) => roll.scrollLeft)).toBeGreaterThan(100);
  expect(await text()).toBe("D#5 D5:8 r ( r:4 )*2");
});
