import { copyFileSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { folderWith, launch, needs, PROGRAM } from "./support/cli.js";
import { expectAtRest, expectContract, startDaemon } from "./support/rig.js";
import { read, timelineOf, track } from "./support/songs.js";

const recipe = (name: string) => resolve("examples/recipes", name);

/** A folder that is also the PATH, with `trkc`, a few plain tools, and no audio player. */
function shell(files = {}) {
  const cwd = folderWith({ trkc: `#!/bin/sh\nexec "${process.execPath}" "${PROGRAM}" "$@"\n`, ...files });
  for (const tool of ["dirname", "diff"]) symlinkSync(`/usr/bin/${tool}`, join(cwd, tool));
  return {
    cwd,
    run: (command: string, args: string[], env = {}) =>
      launch(command, args, { cwd, env: { PATH: cwd, ...env } }),
  };
}

test.for(["boot-chime", "trkc-serve"])("the %s unit is valid", async (name, context) => {
  needs(context, "systemd-analyze", "--version");
  const cwd = folderWith({
    "a.service": read(recipe(`${name}.service`)),
  });
  expect(await launch("systemd-analyze", ["verify", "--man=no", join(cwd, "a.service")])).toMatchObject({
    code: 0,
    stderr: expect.not.stringContaining("a.service"),
  });
});

test("the boot chime's command plays", async () => {
  const { run } = shell();
  const [command, ...args] = /^ExecStart=(.*)/m.exec(read(recipe("boot-chime.service")))[1].split(" ");
  expect((await run(command, [...args, "--backend", "sim", "--fast"])).code).toBe(0);
});

test("the LEDs follow the notes, and end dark", async () => {
  const { cwd, run } = shell({
    pinctrl: '#!/bin/sh\necho "$2 $4" >> pins.log\n',
    "song.trk": track("C6/G6/C7/stop"),
  });
  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(resolve("."), join(cwd, "node_modules/trkc"));
  copyFileSync(recipe("leds.mjs"), join(cwd, "leds.mjs"));
  // Were this a Pi, the recipe would play on it, so it is sent to the simulator behind the test daemon.
  const daemon = await startDaemon();
  expect(
    await run(process.execPath, ["leds.mjs", "song.trk"], {
      PIGPIO_ADDR: "127.0.0.1",
      PIGPIO_PORT: String(daemon.port),
    }),
  ).toMatchObject({ code: 0, stderr: "" });
  const log = read(join(cwd, "pins.log")).trim().split("\n");
  expect([log.filter((line) => line.endsWith("dh")), log.slice(-3)]).toEqual([
    ["5 dh", "6 dh", "26 dh"],
    ["5 dl", "6 dl", "26 dl"],
  ]);
  expectAtRest(daemon.engine);
});

test("the remote recipe opens a tunnel, and plays through its near end", async () => {
  const daemon = await startDaemon();
  const song = track("A4/stop");
  const { cwd, run } = shell({ ssh: '#!/bin/sh\necho "$@" > ssh.log\n', "song.trk": song });
  expect(
    (await run("/bin/sh", [recipe("remote.sh"), "me@pi", "song.trk"], { TUNNEL_PORT: String(daemon.port) }))
      .code,
  ).toBe(0);
  expect(read(join(cwd, "ssh.log"))).toContain(`-L 127.0.0.1:${daemon.port}:localhost:8888 -- me@pi`);
  expectContract(daemon, timelineOf(song), 1, [22]);
});

test("the golden-file recipe passes a song that sounds the same, and fails one that does not", async () => {
  const { cwd, run } = shell({ "a.trk": track("A4") });
  const codeWith = async (source: string, env = {}) => {
    writeFileSync(join(cwd, "a.trk"), source);
    return (await run("/bin/sh", [recipe("golden.sh"), "a.trk"], env)).code;
  };
  expect([
    await codeWith(track("A4"), { UPDATE: "1" }),
    await codeWith(track("m69 # same")),
    await codeWith(track("a4")),
    await codeWith("broken"),
  ]).toEqual([0, 0, 1, 1]);
});
