/** The built studio, in real Chromium. */
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { CHROMIUM, openChromium } from "./browser.js";
import { folderWith, needs } from "./cli.js";
import { startServer } from "./http.js";

export const TUNE = "score tune\nC5:8 E5 G5\nend\n";
export const soon = (read) => expect.poll(read, { timeout: 30_000, interval: 20 });

let browser;

export async function closeBrowser() {
  await (await browser)?.close();
  browser = undefined;
}

/** One person's browser, whose tabs share its storage. */
export async function newProfile(context, options = {}) {
  needs(context, CHROMIUM, "--version");
  const profile = await (await (browser ??= openChromium())).newContext(options);
  onTestFinished(() => profile.close());
  await profile.addInitScript(tapSound);
  return profile;
}

/** Keeps every block of samples that the page plays. */
function tapSound() {
  const { start } = AudioBufferSourceNode.prototype;
  window.heard = [];
  AudioBufferSourceNode.prototype.start = function (...args) {
    window.heard.push([...this.buffer.getChannelData(0)]);
    start.apply(this, args);
  };
}

export async function openPage(context, url, profile) {
  const page = await (profile ?? (await newProfile(context))).newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("request", (request) => request.url().includes(new URL(url).host) || faults.push(request.url()));
  onTestFinished(() => expect(faults).toEqual([]));
  await page.goto(url);
  const textOf = (selector) => page.locator(selector).innerText();
  await soon(() => textOf("#summary")).toContain("edge");
  const press = (name) => page.getByRole("button", { name, exact: true }).click();
  const heard = () => page.evaluate("heard.splice(0)");
  return {
    page,
    textOf,
    press,
    heard,
    text: async () => (await page.locator(".cm-line").allTextContents()).join("\n"),
    write: async (text) => {
      await page.evaluate('document.getElementById("summary").textContent = ""');
      await page.locator(".cm-content").fill(text);
      await soon(async () => (await textOf("#summary")) + (await textOf("#problems"))).toMatch(/edge|error/);
    },
    /** All that is played, to the song's end. */
    listen: async () => {
      await heard();
      await page.keyboard.press("Control+Enter");
      await soon(() => page.evaluate("heard.length")).toBeGreaterThan(0);
      await page.evaluate("new Promise(requestAnimationFrame)");
      await soon(() => textOf("#play")).toBe("Play");
      return (await heard()).flat();
    },
  };
}

/** Its drafts are kept in `state`, which a later start may be given again. */
export async function startStudio(cwd, args, state = folderWith({}), env = {}) {
  const server = await startServer(["studio", "--no-open", ...args], {
    cwd,
    env: { XDG_STATE_HOME: state, ...env },
  });
  return { ...server, state };
}

export async function studio(
  context,
  content = TUNE,
  args = ["--backend", "sim"],
  name = "song.trk",
  env = {},
) {
  const cwd = folderWith({ [name]: content });
  const server = await startStudio(cwd, [name, ...args], undefined, env);
  return { cwd, path: join(cwd, name), ...server, ...(await openPage(context, server.url)) };
}

/** Resolves with the address of the studio on a plain web server. */
export async function staticHost() {
  const host = createServer(({ url }, response) => {
    const name = url.replace("/some/where/", "") || "index.html";
    response.setHeader("Content-Type", `text/${name.split(".")[1].replace(/js$/, "javascript")}`);
    response.end(readFileSync(join("dist/studio", name)));
  });
  onTestFinished(() => void host.close());
  await once(host.listen(0, "127.0.0.1"), "listening");
  return `http://127.0.0.1:${host.address().port}/some/where/`;
}

/** By the rising zero crossings of a single tone. */
export function hzOf(samples) {
  const rises = samples.flatMap((sample, index) =>
    sample > 0.05 && samples[index - 1] <= 0.05 && samples[index - 8] < 0 ? index : [],
  );
  return Math.round((48_000 * (rises.length - 1)) / (rises.at(-1) - rises[0]));
}
