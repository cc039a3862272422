import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { folderWith, launch, needs, PROGRAM, until } from "../support/cli.js";
import { editorOf } from "../support/lsp.js";
import { startDaemon } from "../support/rig.js";

const SONG = "tempo 120\nend\nphrase riff\nA4  B4\nend\nscore verse\nr:1 | riff*2 | C5 vibc 5 9\nend\n";
const at = (line, character) => ({ position: { line, character } });

function start(env = {}) {
  const server = spawn(process.execPath, [PROGRAM, "lsp"], { env: { ...process.env, ...env } });
  onTestFinished(() => void server.kill());
  return editorOf(server);
}

test("a misspelling is an error, with a quick fix", async () => {
  const { write, ask } = await start();
  const diagnostics = await write(SONG.replace("riff*2", "rif*2"));
  expect(diagnostics).toMatchObject([{ severity: 1, range: { start: { line: 6, character: 6 } } }]);
  const [fix] = await ask("codeAction", { range: diagnostics[0].range, context: { diagnostics } });
  const [{ range, newText }] = Object.values(fix.edit.changes)[0];
  const line = "r:1 | rif*2 |";
  expect(line.slice(0, range.start.character) + newText + line.slice(range.end.character)).toBe(
    "r:1 | riff*2 |",
  );
});

test("hover, completion, colours, definition, outline and rename", async () => {
  const { write, ask } = await start();
  expect(await write(SONG.replaceAll("\n", "\r\n"))).toEqual([]);
  expect((await ask("hover", at(3, 0))).contents.value).toBe("A4, 440 Hz\nBar 2, at 0:02.00");
  expect((await ask("hover", at(6, 19))).contents.value).toMatch(/^vibc </);
  expect((await ask("completion", at(6, 7))).map(({ label }) => label)).toEqual(
    expect.arrayContaining(["riff", "vibc"]),
  );
  expect((await ask("semanticTokens/full")).data.slice(0, 10)).toEqual([0, 0, 5, 1, 0, 0, 6, 3, 4, 0]);
  expect(await ask("definition", at(6, 7))).toMatchObject([{ range: { start: { line: 2, character: 7 } } }]);
  expect((await ask("documentSymbol")).map(({ name }) => name)).toEqual(["riff", "verse"]);
  for (const newName of ["C5", "two words"])
    await expect(ask("rename", { ...at(6, 7), newName })).rejects.toThrow("cannot be a name");
});

test("the section under the cursor plays when asked, and not before", async () => {
  const daemon = await startDaemon();
  const { write, ask, connection } = await start({
    TRKC_BACKEND: "pigpiod",
    PIGPIO_ADDR: "127.0.0.1",
    PIGPIO_PORT: String(daemon.port),
  });
  await write(SONG);
  const [play] = await ask("codeAction", {
    range: { start: at(3, 0).position },
    context: { diagnostics: [] },
  });
  expect(daemon.engine.startsUs).toEqual([]);
  await connection.sendRequest("workspace/executeCommand", play);
  await until(() => daemon.engine.startsUs.length > 0 && daemon.call({ op: "busy" }) === 0);
  // Half a second each of 440 and 494 Hz.
  expect(daemon.changes.filter(([, levels]) => levels).length).toBeCloseTo(467, -1);
});

test("a huge or broken file neither blocks nor ends it", async () => {
  const { write, ask } = await start();
  expect(await write(`score\n${"(".repeat(100_000)}\0\ud800`)).not.toEqual([]);
  const checked = write(`score\n${"C5:64 D5 ".repeat(400_000)}\nend\n`);
  expect(await Promise.race([ask("documentSymbol"), checked])).toMatchObject([{ detail: "score" }]);
  await checked;
  expect(await write(SONG)).toEqual([]);
});

test("Neovim opens a track, sees a mistake, renames a phrase and formats", async (context) => {
  needs(context, "nvim", "--version");
  const script = `
    local client = vim.lsp.start_client({ name = "trkc", cmd = { "${process.execPath}", "${PROGRAM}", "lsp" } })
    vim.lsp.buf_attach_client(0, client)
    local function wait(condition) if not vim.wait(60000, condition) then vim.cmd("cquit") end end
    wait(function() return #vim.diagnostic.get(0) > 0 end)
    io.stdout:write(vim.diagnostic.get(0)[1].message)
    vim.cmd("silent %s/vibx/vibc/")
    wait(function() return #vim.diagnostic.get(0) == 0 end)
    vim.api.nvim_win_set_cursor(0, { 3, 8 })
    vim.lsp.buf.rename("hook")
    wait(function() return vim.fn.getline(3) == "phrase hook" end)
    local format = vim.lsp.buf.format
    if format then format({ timeout_ms = 60000 }) else vim.lsp.buf.formatting_sync(nil, 60000) end
    vim.cmd("silent wq")`;
  const cwd = folderWith({ "a.trk": SONG.replace("vibc", "vibx"), "drive.lua": script });
  const env = { XDG_CACHE_HOME: cwd, XDG_STATE_HOME: cwd, XDG_DATA_HOME: cwd };
  const result = await launch(
    "nvim",
    ["--headless", "--clean", "-n", "a.trk", "-c", "luafile drive.lua", "-c", "cquit"],
    { cwd, env },
  );
  expect(result).toMatchObject({ code: 0, stdout: expect.stringContaining("vibx") });
  expect(readFileSync(join(cwd, "a.trk"), "utf8")).toBe(SONG.replaceAll("riff", "hook").replace("  ", " "));
});
