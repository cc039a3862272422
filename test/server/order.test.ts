/** Commands take effect in the order in which they came, however long each takes to arrive and to compile. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { systemClock } from "../../src/playback/devices/clock.js";
import { openPlayable } from "../../src/compiler/schedule/playable.js";
import { Spooler } from "../../src/server/spooler.js";
import { endlessTone } from "../../src/compiler/timeline/tone.js";
import { SimDevice } from "../../src/playback/devices/pigpio/sim.js";

const song = openPlayable(endlessTone(440), { loop: Infinity });
const turns = async (count: number) => {
  for (let turn = 0; turn < count; turn++) await new Promise(setImmediate);
};

const command = fc.record({
  kind: fc.constantFrom("siren", "siren", "broken siren", "play", "stop"),
  gapTurns: fc.nat(3),
  bodyTurns: fc.nat(6),
  compileTurns: fc.nat(12),
});

test("whatever the compile times, what is left is what the commands leave when taken one by one", async () => {
  const property = fc.asyncProperty(fc.array(command, { minLength: 1, maxLength: 7 }), async (commands) => {
    const folder = {
      compiler: { close: () => undefined },
      async song(name: string) {
        await turns(commands[name].compileTurns);
        if (commands[name].kind === "broken siren") throw new Error("no such song");
        return { song, byteCount: 0, warnings: [] };
      },
    };
    const parts = { folder, open: async () => new SimDevice(systemClock), warn: String, log: String };
    const spooler = new Spooler({ fast: true }, parts);
    let expected: string[] = [];
    const asked = [];
    for (const [index, { kind, gapTurns, bodyTurns }] of commands.entries()) {
      await turns(gapTurns);
      const request = { song: { name: String(index) }, parameters: {} };
      if (kind === "stop") asked.push(spooler.stopEverything());
      else if (kind === "play") asked.push(spooler.submit(turns(bodyTurns).then(() => request)));
      else asked.push(spooler.submit(request, { group: "siren" }).catch(String));

      if (kind === "stop") expected = [];
      if (kind === "siren") expected = expected.filter((name) => commands[name].kind !== "siren");
      if (kind === "siren" || kind === "play") expected.push(String(index));
    }
    const answers = await Promise.all(asked);
    const ended = answers.filter((answer, index) => answer.ended && !expected.includes(String(index)));
    for (const answer of ended) expect((await answer.ended).finished.outcome).toBe("stopped");
    const { playing, waiting } = spooler.status();
    await spooler.close();
    const titles = waiting.map(({ title }) => title);
    // The buzzer does not stand idle for a song that is still compiling, so any of them may have begun.
    expect(titles).toEqual(expected.filter((name) => name !== playing?.title));
    expect(titles.length + Number(playing !== null)).toBe(expected.length);
  });
  await fc.assert(property);
});

test("an endless loop with a length is played once that has passed", async () => {
  const folder = {
    compiler: { close: () => undefined },
    song: async () => ({ song, byteCount: 0, warnings: [] }),
  };
  const spooler = new Spooler({ fast: true }, { folder, open: async () => new SimDevice(systemClock) });
  const startUs = systemClock.nowUs();
  const { ended } = await spooler.submit({ song: { name: "a" }, parameters: {}, lengthUs: 200_000 });
  expect((await ended).finished.outcome).toBe("played");
  expect(systemClock.nowUs() - startUs).toBeGreaterThan(199_000);
});
