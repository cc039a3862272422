import fc from "fast-check";
import { expect, test } from "vitest";
import { checkOptions } from "../../../src/base/options/check.js";
import { openPlayable } from "../../../src/compiler/schedule/playable.js";
import { anyTrack } from "../../support/arbitraries.js";
import { simRig } from "../../support/rig.js";
import { build, plain, read } from "../../support/songs.js";

/** The passes written out, cut to a stretch, and with what is held at its start struck. */
function tail({ durationUs, loopStartUs, voices }, passes: number, fromUs: number, toUs: number) {
  const [loopUs, silence] = [loopStartUs ?? 0, { hz: 0, pulseUs: 0, attack: false }];
  const endUs = Math.min(toUs, durationUs + (passes - 1) * (durationUs - loopUs));
  const cut = ({ events }) => {
    const again = [{ ...silence, atUs: loopUs }, ...events.filter(({ atUs }) => atUs >= loopUs)];
    const all = [...events];
    for (let pass = 1; pass < passes; pass++)
      all.push(...again.map((event) => ({ ...event, atUs: event.atUs + pass * (durationUs - loopUs) })));
    const held = all.findLast(({ atUs }) => atUs <= fromUs) ?? silence;
    const later = all.filter(({ atUs }, i) => atUs > fromUs && atUs < endUs && all[i + 1]?.atUs !== atUs);
    return [{ ...held, atUs: fromUs, attack: held.hz > 0 }, ...later]
      .filter(({ hz }, i, kept) => hz > 0 || kept[i - 1]?.hz > 0)
      .map((event) => ({ ...event, atUs: event.atUs - fromUs }));
  };
  return {
    durationUs: endUs - fromUs,
    loopStartUs: null,
    voices: voices.map((voice) => ({ events: cut(voice) })),
  };
}

test("a start gives the tail of the whole song, a length cuts it, and the pins follow", async () => {
  const share = fc.double({ min: 0, max: 0.999, noNaN: true });
  const property = fc.asyncProperty(
    anyTrack,
    fc.integer({ min: 1, max: 3 }),
    share,
    fc.option(fc.integer({ min: 1000, max: 2e6 })),
    fc.boolean(),
    async (source, loop, along, lengthUs, resumes) => {
      const { schedule: whole, timeline } = build(source);
      fc.pre(timeline.durationUs > 0);
      const atUs = Math.floor(along * (resumes ? tail(timeline, loop, 0, Infinity) : timeline).durationUs);
      const options = {
        loop,
        start: resumes ? undefined : { atUs },
        for: lengthUs && { lengthUs: lengthUs + (resumes ? atUs : 0) },
      };
      const song = openPlayable(whole, options).resume(resumes ? atUs : 0);
      const expected = tail(timeline, loop, atUs, atUs + (lengthUs ?? Infinity));
      expect(tail(plain(song.timeline), song.passes, 0, Infinity)).toEqual(expected);
      (await simRig().play(song)).expectContract(expected);
    },
  );
  await fc.assert(property);
});

test("a pattern starts where it is first played", () => {
  const { schedule } = build("order 1 0 0\nend\npattern\nC4\nend\npattern\nD4\n.\nend");
  expect(openPlayable(schedule, { start: { pattern: 0 } })).toMatchObject({
    startUs: 60_000,
    timeline: { durationUs: 60_000 },
  });
});

test("a loop with a length is a chain that ends low with no player", async () => {
  const alarm = build(read("examples/alarm.trk")).schedule;
  const song = openPlayable(alarm, { loop: Infinity, for: { lengthUs: 288.03e6 } });
  const rig = simRig();
  rig.intercept((calls, submit) =>
    rig.engine.startsUs.length > 0 ? Promise.reject(new Error("killed")) : submit(calls),
  );
  await expect(rig.play(song)).rejects.toThrow("killed");
  rig.engine.dma.runUntil(400e6);
  expect([rig.engine.call({ op: "busy" }), rig.changes.at(-1)[1]]).toEqual([0, 0]);
  expect(Math.abs(rig.changes.at(-1)[0] - 288.03e6)).toBeLessThan(1000);
});

test.for([
  [90, 90e6],
  ["90", 90e6],
  ["1:30", 90e6],
  ["1500ms", 1.5e6],
  ["1:02:03.5", 3723.5e6],
  ["2.5s", 2.5e6],
])("the time %j is %i µs", ([start, atUs]) =>
  expect(checkOptions({ start }, ["start"])).toEqual({ start: { atUs } }),
);
