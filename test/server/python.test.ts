import { resolve } from "node:path";
import { expect, test } from "vitest";
import { folderWith, launch, needs, until } from "../support/cli.js";
import { startServer } from "../support/http.js";
import { expectAtRest, startDaemon } from "../support/rig.js";

async function bench(context) {
  needs(context, "/usr/bin/python3", "--version");
  const daemon = await startDaemon();
  const cwd = folderWith({ "front door.trk": "C6:32" });
  const { url, ask } = await startServer(["serve", cwd, ...daemon.flags], { env: { TRKC_TOKEN: "s3cret" } });
  const env = { PYTHONPATH: resolve("python"), TRKC_URL: url, TRKC_TOKEN: "s3cret" };
  const python = (code: string) =>
    launch(
      "/usr/bin/python3",
      ["-B", "-W", "error", "-c", `import pathlib, time\nfrom trkc import *\nbuzzer = Buzzer()\n${code}`],
      { cwd, env },
    );
  return { daemon, python, ask };
}

test("it plays names, text and files, and gives the outcome", async (context) => {
  const { python } = await bench(context);
  const script = `
for song in ["front door", "C6:32 E6 G6", "C6", "x:d=64:a", b"C6:32", pathlib.Path("front door.trk")]:
    print(buzzer.play(song, wait=True, for_=0.05), end=" ")
long = buzzer.play("alarm", loop=True, priority=5, volume=50)
print(long, buzzer.play("doorbell", expires=0.05, wait=True).outcome, end=" ")
buzzer.stop()
print(buzzer.status(long.id)["outcome"])`;
  expect(await python(script)).toMatchObject({
    stdout: `${"played ".repeat(6)}queued expired stopped\n`,
    stderr: "",
  });
});

test.for([
  ['buzzer.play("dorbell")', '404 there is no song "dorbell" / did you mean "doorbell"?'],
  ['buzzer.play("C5 E5:300")', "400 the length in"],
  ['buzzer.play("chime", priorty=1)', '400 unknown parameter "priorty" / did you mean "priority"?'],
  ['buzzer.tone("H9")', '400 "H9" is not a note / write A4'],
  ['Buzzer(token="no").stop()', "401 the token is missing or wrong"],
  ['Buzzer(f"127.0.0.1:{unused.getsockname()[1]}").stop()', 'start one with "trkc serve"'],
])("%s raises an error with the server's words", async ([code, words], context) => {
  const { python } = await bench(context);
  const unused = 'import socket\nunused = socket.socket()\nunused.bind(("127.0.0.1", 0))';
  const { stdout } = await python(
    `${unused}\ntry:\n    ${code}\nexcept TrkcError as e:\n    print(e.status, e.message, "/", e.hint)`,
  );
  expect(stdout).toContain(words);
});

test("a tone lasts until the next, and does not outlive a program that is killed", async (context) => {
  const { python, daemon } = await bench(context);
  const program = python('buzzer.tone("a4")\ntime.sleep(0.2)\nbuzzer.tone(81)\ntime.sleep(60)');
  await until(() => daemon.engine.startsUs.length === 2);
  await until(
    () => daemon.call({ op: "busy" }) && daemon.changes.at(-1)[0] - daemon.engine.startsUs[1] > 1.2e6,
  );
  const [[fromUs], , [toUs]] = daemon.changes.slice(-3);
  expect(Math.abs(toUs - fromUs - 1e6 / 880)).toBeLessThanOrEqual(1);
  program.child.kill("SIGKILL");
  await until(() => daemon.call({ op: "busy" }) === 0 && daemon.engine.dma.levels === 0);
  expectAtRest(daemon.engine);
});
