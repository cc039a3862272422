/** Text that someone typed goes away only when they save it or discard it by name. */
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { folderWith } from "../../support/cli.js";
import {
  closeBrowser,
  newProfile,
  openPage,
  soon,
  startStudio,
  staticHost,
  TUNE,
} from "../../support/studio.js";

afterAll(closeBrowser);

const MINE = "score mine\nA4 B4\nend\n";

async function desk(context, files = { "song.trk": TUNE }) {
  const cwd = folderWith(files);
  const state = folderWith();
  const profile = await newProfile(context);
  return {
    cwd,
    state,
    profile,
    onDisk: (name = "song.trk") => readFileSync(join(cwd, name), "utf8"),
    start: (...args) => startStudio(cwd, [...args, "--backend", "sim"], state),
    open: (url) => openPage(context, url, profile),
  };
}

async function stop({ server }) {
  server.child.kill("SIGKILL");
  await server;
}

/** The newest first. The list is left open. */
async function draftsOf({ page, press }) {
  if (await page.locator("dialog").isVisible()) await page.keyboard.press("Escape");
  await press("Drafts");
  await page.locator("dialog").waitFor();
  return page.locator("dialog pre").allTextContents();
}

/** Resolves with whether the browser asked first. */
async function close(page) {
  let hasAsked = false;
  page.on("dialog", (dialog) => ((hasAsked = true), dialog.accept()));
  await Promise.all([page.waitForEvent("close"), page.close({ runBeforeUnload: true })]);
  return hasAsked;
}

test.for(["a server", "a static host"])(
  "a second tab cannot touch the first one's edits, on %s",
  async (where, context) => {
    const { start, open } = await desk(context);
    const url = where === "a server" ? (await start("song.trk")).url : await staticHost();
    const [first, early] = [await open(url), await open(url)];
    await first.write(MINE);
    const late = await open(url);
    expect(await late.text()).toBe(MINE);
    for (const { page } of [early, late]) {
      await page.locator(".cm-line").first().click();
      await page.keyboard.type("x");
      await page.keyboard.press("Backspace");
    }
    await late.write("G5");
    await first.page.reload();
    await soon(first.text).toBe(MINE);
    await soon(() => draftsOf(first)).toEqual(["G5", MINE]);
  },
);

test("an example is a song of its own, and replaces the file only when asked to", async (context) => {
  const { start, open, onDisk } = await desk(context);
  const tab = await open((await start("song.trk")).url);
  const { page, write, text, textOf, press } = tab;
  const canon = readFileSync("examples/canon.trk", "utf8");
  const lookAtExample = async () => {
    await page.getByLabel("Examples").selectOption("canon.trk");
    await soon(() => textOf("#name")).toBe("canon.trk");
  };
  await write(MINE);
  await lookAtExample();
  await page.keyboard.press("Control+z");
  expect(await textOf("#editor")).toContain("Canon");
  await page.reload();
  await soon(text).toBe(MINE);
  await lookAtExample();
  await page.keyboard.press("Control+s");
  await soon(() => textOf("#notice")).toContain("This is canon.trk, not song.trk");
  expect(onDisk()).toBe(TUNE);
  await press("Replace song.trk");
  await soon(() => textOf("header")).toMatch(/song\.trk saved/);
  expect([onDisk(), await draftsOf(tab)]).toEqual([canon, [TUNE, MINE]]);
});

test("edits outlive their tab and their port, outside the song's folder, until they are saved", async (context) => {
  const { cwd, state, start, open, onDisk } = await desk(context);
  const first = await start("song.trk");
  const { page } = await open(first.url);
  await page.locator(".cm-content").fill(MINE);
  expect(await close(page)).toBe(false);
  await soon(async () => (await first.ask("GET /drafts")).drafts).toHaveLength(1);
  const second = await start("song.trk");
  await stop(first);
  const tab = await open(second.url);
  expect([await tab.text(), await tab.textOf("#notice")]).toEqual([
    MINE,
    expect.stringContaining("were not saved"),
  ]);
  expect(readdirSync(cwd)).toEqual(["song.trk"]);
  await tab.press("Save");
  await soon(() => readdirSync(join(state, "trkc/drafts"))).toEqual([]);
  expect(onDisk()).toBe(MINE);
});

test("a tab on one file never saves over another", async (context) => {
  const { start, open, onDisk } = await desk(context, { "a.trk": TUNE, "b.trk": TUNE });
  const onA = await start("a.trk");
  const { page, write, textOf, press } = await open(onA.url);
  const sameAddress = ["--listen", new URL(onA.url).host];
  await write(MINE);
  await stop(onA);
  const onB = await start("b.trk", ...sameAddress);
  await soon(() => textOf("#conflict")).toContain("a.trk cannot be saved from this tab");
  await press("Save");
  await soon(() => textOf("#notice")).toMatch(/a\.trk is not saved: the studio is open on .*b\.trk/);
  expect([onDisk("a.trk"), onDisk("b.trk"), await page.getByText("Save mine").count()]).toEqual([
    TUNE,
    TUNE,
    0,
  ]);
  await stop(onB);
  await start("a.trk", ...sameAddress);
  await soon(() => textOf("#conflict")).toBe("");
  await press("Save");
  await soon(() => onDisk("a.trk")).toBe(MINE);
});

test("a big deletion and the loser of a conflict stay in the list, which restores and discards by name", async (context) => {
  const { cwd, start, open } = await desk(context);
  const tab = await open((await start("song.trk")).url);
  const { page, write, text, press } = tab;
  await write(MINE);
  await write("G5");
  writeFileSync(join(cwd, "song.trk"), "A5");
  await press("Load the file");
  expect([await text(), await draftsOf(tab)]).toEqual(["A5", ["G5", MINE]]);
  await page
    .getByRole("button", { name: /^Discard song\.trk/ })
    .first()
    .click();
  await page.getByRole("button", { name: /^Restore song\.trk/ }).click();
  expect([await text(), await draftsOf(tab)]).toEqual([MINE, [MINE]]);
});

test.for(["the server has gone", "its folder cannot be written", "storage is full"])(
  "when %s, the page says that a draft cannot be kept, and warns before it closes",
  async (trouble, context) => {
    const { state, profile, start, open } = await desk(context);
    if (trouble.includes("folder")) writeFileSync(join(state, "trkc"), "");
    if (trouble.includes("storage"))
      await profile.addInitScript('Storage.prototype.setItem = () => { throw new Error("full"); }');
    const server = trouble.includes("storage") ? { url: await staticHost() } : await start("song.trk");
    const { page, write, textOf } = await open(server.url);
    expect(await textOf("#unkept")).toBe("");
    if (trouble.includes("gone")) await stop(server);
    await page.locator(".cm-line").first().click();
    await write(MINE);
    await soon(() => textOf("#unkept")).toContain("cannot be kept as a draft");
    expect(await close(page)).toBe(true);
  },
);

test("the one draft that an earlier release kept in the browser is taken into the history", async (context) => {
  const { cwd, start, open } = await desk(context);
  const { url, ask } = await start("song.trk");
  const tab = await open(url);
  const old = JSON.stringify({ text: MINE, version: (await ask("GET /file")).version });
  await tab.page.evaluate(
    ([key, value]) => localStorage.setItem(key, value),
    [`trkc ${join(cwd, "song.trk")}`, old],
  );
  expect(await (await open(url)).text()).toBe(MINE);
  await soon(async () => (await ask("GET /drafts")).drafts).toMatchObject([{ name: "song.trk", text: MINE }]);
});

test("the server ignores a late write, refuses what is no draft, and leaves a damaged file alone", async () => {
  const { ask, state } = await startStudio(folderWith(), ["--backend", "sim"]);
  const draft = { id: "a-1", name: "a.trk", path: null, version: "", text: "C5", editedMs: 2 };
  const post = async (changes) =>
    (await ask("POST /drafts", JSON.stringify({ ...draft, ...changes }))).status;
  expect([
    await post({}),
    await post({ text: "old", editedMs: 1 }),
    await post({ id: "../x" }),
    await post({ text: 5 }),
  ]).toEqual([200, 200, 400, 400]);
  const damaged = join(state, "trkc/drafts/b.json");
  writeFileSync(damaged, '{"version":1,"dra');
  expect(await ask("GET /drafts")).toEqual({ status: 200, drafts: [draft], unreadable: [damaged] });
  expect(JSON.parse(readFileSync(join(state, "trkc/drafts/a-1.json"), "utf8"))).toEqual({
    version: 1,
    draft,
  });
  expect((await ask("DELETE /drafts/..%2Fb")).status).toBe(404);
});
