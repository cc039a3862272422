import { readFileSync } from "node:fs";
import { deflateSync, inflateSync } from "node:zlib";
import { afterAll, expect, test } from "vitest";
import { folderWith, trkc } from "../../support/cli.js";
import { track } from "../../support/songs.js";
import { closeBrowser, openPage, soon, staticHost, studio, TUNE } from "../../support/studio.js";

afterAll(closeBrowser);

const SONG = "title Café ♪\nend\nscore\nA4:8 B4 # mine\nend\n";
const fragmentOf = (text) => `#song=${deflateSync(text).toString("base64url")}`;
const BAD = [
  [fragmentOf(SONG).slice(0, -3), "cut short"],
  [fragmentOf(SONG).slice(0, -10), "cut short"],
  ["#song=", "cut short"],
  ["#song=QzUgRTU", "damaged"],
  [fragmentOf(" ".repeat(2 ** 20 + 1)), "over 1 MiB"],
  [fragmentOf(Buffer.alloc(2 ** 26)), "over 1 MiB"],
];

async function share({ page, press }) {
  await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  await press("Share");
  await page.getByText("The link is copied").waitFor();
  return page.evaluate("navigator.clipboard.readText()");
}

test("a link holds the song and no token, says who can reach it, and opens on a static host", async (context) => {
  const tab = await studio(context, SONG, ["--backend", "sim"], "song.trk", { TRKC_TOKEN: "s3cret" });
  const link = await share(tab);
  const [address, packed] = link.split("#song=");
  expect([address, String(inflateSync(Buffer.from(packed, "base64url")))]).toEqual([
    `${new URL(tab.url).origin}/`,
    SONG,
  ]);
  expect(await tab.textOf("#notice")).toContain("Other people cannot open this address");
  const { page, text, heard } = await openPage(context, `${await staticHost()}#song=${packed}`);
  await soon(text).toBe(SONG);
  await page.reload();
  await soon(text).toBe(SONG);
  expect(await heard()).toEqual([]);
});

test("a link opens beside the file, never plays or saves, and is explained if it is bad", async (context) => {
  const { page, url, path, text, textOf, heard, press } = await studio(context);
  await page.goto(`${url}/${fragmentOf(SONG)}`);
  await soon(text).toBe(SONG);
  await press("Back to song.trk");
  for (const [fragment, why] of BAD) {
    await press("Close");
    await page.goto(`${url}/${fragment}`);
    await soon(() => textOf("#notice")).toContain(why);
  }
  expect([await text(), readFileSync(path, "utf8"), await heard()]).toEqual([TUNE, TUNE, []]);
});

test("a link to an AIY file sounds as the file does", async (context) => {
  const tab = await studio(context, track("C5 arpg E5 G5/E5/stop"), ["--backend", "sim"], "a.track");
  const voicesOf = async (song) => JSON.parse((await trkc(["dump", song, "--json"])).stdout).voices;
  expect(await voicesOf(await share(tab))).toEqual(await voicesOf(tab.path));
});

test("run and convert read a link's fragment, even one that mail has wrapped, and nothing else", async () => {
  const cwd = folderWith({ "a.trk": SONG });
  const link = `https://nowhere.invalid/studio/?x=1${fragmentOf(SONG)}`;
  const expected = (await trkc("convert a.trk -o -", { cwd })).stdout;
  for (const given of [link, `${link.slice(0, 60)}\n ${link.slice(60)}.`])
    expect(await trkc(["convert", given, "-o", "-"], { cwd })).toMatchObject({ code: 0, stdout: expected });
  for (const [song, record] of [
    [link, "link.vcd"],
    ["a.trk", "file.vcd"],
  ])
    await trkc(["run", song, ..."--backend sim --fast --record".split(" "), record], { cwd });
  expect(readFileSync(`${cwd}/link.vcd`, "utf8")).toBe(readFileSync(`${cwd}/file.vcd`, "utf8"));
  for (const [fragment, why] of [
    ...BAD,
    ["song.trk", "trkc downloads nothing"],
    [fragmentOf("C5 gliss"), "<link>:1:4"],
  ]) {
    const { code, stderr } = await trkc(["run", `https://nowhere.invalid/${fragment}`, "--backend", "sim"]);
    expect([code, stderr]).toEqual([1, expect.stringContaining(why)]);
  }
});
