/** The simulator's sound through the real audio players. */
import { existsSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, launch, needs, trkc, until } from "../../support/cli.js";
import { track } from "../../support/songs.js";

const SONG = track("noff/A4/stop", "speed 20");

function withOnly(player: string, env = {}) {
  const cwd = folderWith({ "a.trk": SONG });
  symlinkSync(`/usr/bin/${player}`, join(cwd, player));
  return { cwd, play: () => trkc("run a.trk --backend sim", { cwd, env: { PATH: cwd, ...env } }) };
}

test("ffplay with no sound device is a warning, and with one is none", async (context) => {
  needs(context, "/usr/bin/ffplay", "-version");
  const deaf = withOnly("ffplay", { SDL_AUDIODRIVER: "alsa", AUDIODEV: "no-such-device" });
  expect((await deaf.play()).stderr).toMatch(/There is no sound.*ffplay/);
  expect(await withOnly("ffplay", { SDL_AUDIODRIVER: "dummy" }).play()).toMatchObject({
    code: 0,
    stderr: "",
  });
});

test("pw-play is given the samples, and no click before them", async (context) => {
  needs(context, "/usr/bin/pipewire", "--version");
  const config = `context.properties = { core.daemon = true, core.name = pipewire-0, support.dbus = false }
    context.spa-libs = { audio.convert.* = audioconvert/libspa-audioconvert, support.* = support/libspa-support }
    context.modules = [ ${"protocol-native spa-node-factory client-node access adapter link-factory"
      .split(" ")
      .map((name) => `{ name = libpipewire-module-${name} }`)
      .join(" ")} ]
    context.objects = [ { factory = spa-node-factory, args = { factory.name = support.node.driver, node.name = clock, priority.driver = 1 } } ]`;
  const folder = folderWith({ "server.conf": config });
  const ports = "adapter.auto-port-config = { mode = dsp, position = preserve }";
  const env = { XDG_RUNTIME_DIR: folder, PIPEWIRE_PROPS: `{ ${ports} }` };
  void launch("pipewire", ["-c", join(folder, "server.conf")], { env });
  await until(() => existsSync(join(folder, "pipewire-0")));
  const recorder = launch("pw-record", "--rate=48000 --channels=1 --format=s16 -".split(" "), { env });
  const playing = withOnly("pw-play", {
    ...env,
    PIPEWIRE_PROPS: `{ ${ports}, node.always-process = false, node.want-driver = false }`,
  }).play();
  // There is no session manager to join them, and the player waits until they are joined.
  while ((await launch("pw-link", ["pw-play:output_MONO", "pw-record:input_MONO"], { env })).code !== 0)
    continue;
  expect(await playing).toMatchObject({ code: 0, stderr: "" });
  recorder.child.kill("SIGINT");
  const { bytes } = await recorder;
  const samples = [...new Int16Array(new Uint8Array(bytes.subarray(0, bytes.length & ~1)).buffer)];
  const first = samples.findIndex((sample) => Math.abs(sample) > 2000);
  // After a click would come the song's 200 ms of silence.
  expect(Math.max(...samples.slice(first + 100, first + 300))).toBeGreaterThan(5000);
});
