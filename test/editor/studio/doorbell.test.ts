import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { folderWith } from "../../support/cli.js";
import { startServer } from "../../support/http.js";
import { popSong } from "../../support/midi.js";
import { closeBrowser, soon, studio } from "../../support/studio.js";

afterAll(closeBrowser);

async function shoot(page, name) {
  const folder = process.env.TRKC_SCREENSHOTS;
  if (!folder) return;
  mkdirSync(folder, { recursive: true });
  await page.screenshot({ path: join(folder, `${name}.png`) });
}

test("a dropped MIDI file becomes a doorbell, in which a note is changed, and which is saved", async (context) => {
  const { page, path, press, text, textOf, heard } = await studio(context);
  await page.evaluate(
    (bytes) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([new Uint8Array(bytes)], "pop.mid"));
      document.dispatchEvent(new DragEvent("drop", { dataTransfer }));
    },
    [...popSong()],
  );
  await soon(text).toMatch(/^score/m);
  // Its first note is after 20 s.
  await soon(() => page.locator("#roll").evaluate((roll) => roll.scrollLeft)).toBeGreaterThan(1500);
  expect(await page.locator("#draw").getAttribute("aria-pressed")).toBe("true");
  await shoot(page, "dropped");
  await page.getByLabel("Exact rows").check();
  await soon(text).toMatch(/^pattern/m);
  await page.getByLabel("Exact rows").uncheck();
  await soon(text).toMatch(/^score/m);

  await press("Make a doorbell");
  await press("Hear passage 1");
  await soon(async () => (await heard()).flat().length).toBeGreaterThan(3 * 48_000);
  await shoot(page, "passages");
  await press("Use passage 1");
  await soon(text).toContain("C7:8 C7 A6 C7 D7:4 F7");
  await soon(() => textOf("#summary")).toMatch(/^3\.\d+ s/);
  await page.locator("#roll").focus();
  for (const key of ["Home", "Home", "s", "Shift+ArrowDown"]) await page.keyboard.press(key);
  await soon(text).toContain("B6:8 C7 A6");
  await shoot(page, "doorbell");
  await press("Save");
  await press("Replace song.trk");
  await soon(() => readFileSync(path, "utf8")).toBe(await text());
});

test("notes are selected by box, ruler and keys, and each change to them is one step of undo", async (context) => {
  const first = "score\nC7 D7 E7 F7 | G7:1 |\nend\n";
  const { page, press, text, textOf } = await studio(context, first);
  await press("Draw");
  const { x, y } = await page.locator("#roll").boundingBox();
  const drag = async ([fromBeat, fromPx], [toBeat, toPx]) => {
    await page.mouse.move(x + 44 + 52 * fromBeat, y + fromPx);
    await page.mouse.down();
    await page.mouse.move(x + 44 + 52 * toBeat, y + toPx, { steps: 3 });
    await page.mouse.up();
  };
  await drag([0.5, 20], [2, 20]);
  expect(await textOf("#selected")).toBe("4 notes selected");
  await page.keyboard.press("Shift+PageDown");
  await soon(text).toContain("C6 D6 E6 F6 | G7:1 |");
  await press("Duplicate");
  await soon(text).toContain("C6 D6 E6 F6 | C6 D6 E6 F6 |");
  await press("Undo");
  await press("Undo");
  await soon(text).toBe(first);
  await soon(() => textOf("#summary")).toMatch(/^4 s/);
  await press("Select");
  await drag([1.2, 42], [2.8, 330]);
  await soon(() => textOf("#selected")).toBe("2 notes selected");
  await shoot(page, "selection");
  await page.keyboard.press("k");
  await soon(text).toMatch(/^D7 E7( \|)?$/m);
});

test("the Piezo switch makes a low note faint", async (context) => {
  const { page, listen } = await studio(context, "A2:8");
  const power = (samples) => samples.reduce((sum, each) => sum + each * each, 0);
  const plain = power(await listen());
  await page.getByLabel("Piezo").check();
  expect(power(await listen())).toBeLessThan(plain / 4);
});

test("with a server named, the song is played and saved there, and the page never sees the token", async (context) => {
  const env = { TRKC_TOKEN: "open-sesame" };
  const folder = folderWith({ "song.trk": "D5" });
  const pi = await startServer(["serve", "--uploads", "--backend", "sim", "--fast"], { cwd: folder, env });
  const { page, url, press, textOf } = await studio(context, "C7:16", ["--server", pi.url], "song.trk", env);
  await press("Play on the Pi");
  await soon(
    async () => (await pi.ask("GET /status/1", "", { Authorization: "Bearer open-sesame" })).outcome,
  ).toBe("played");
  for (const name of ["Save to the Pi", "Send", "Replace it"]) await press(name);
  await soon(() => textOf("#notice")).toContain("Saved on the Pi as song.");
  expect(readFileSync(join(folder, "song.trk"), "utf8")).toBe("C7:16");
  expect(JSON.stringify([url, await page.context().cookies(), await page.content()])).not.toContain("sesame");
});
