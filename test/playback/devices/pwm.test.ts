import { describe, expect, test } from "vitest";
import { PwmDevice } from "../../../src/playback/devices/pwm/device.js";
import { openPlayable } from "../../../src/compiler/schedule/playable.js";
import { describeMachine, PI_4, PI_5 } from "../../support/machines.js";
import { build, track } from "../../support/songs.js";

const OVERLAY = "dtoverlay=pwm-2chan";
const LEAPS = build(track("C3|G4/C8 duty 0.9|./C2|noff/C8 duty 0.1|E5/stop"));

async function board(model = PI_5, config = OVERLAY, more = {}) {
  const { machine, sysfs } = await describeMachine({ model, config, ...more });
  const play = ({ schedule }, { passes = 1, ...playback } = {}) =>
    new PwmDevice(machine).play(openPlayable(schedule, { loop: passes }), {
      ...{
        pins: [18, 19].slice(0, schedule.voiceCount),
        activeLow: false,
        force: false,
        signal: new AbortController().signal,
      },
      ...playback,
    });
  /** `[ms, hz, duty]` for each state that lasted, from the first sound on. */
  const heard = (name = "pwmchip2/pwm2") => {
    const startUs = sysfs.log.find(({ duty_cycle }) => duty_cycle > 0).atUs;
    const states = sysfs.log.filter((state) => state.name === name && state.atUs >= startUs);
    return states
      .filter(({ atUs }, index) => states[index + 1]?.atUs !== atUs)
      .map(({ atUs, period, duty_cycle }) => [
        Math.ceil((atUs - startUs) / 1000),
        duty_cycle && Math.round(1e9 / period),
        Number((duty_cycle / period).toFixed(3)),
      ]);
  };
  const expectSilent = () => {
    expect(sysfs.channels.size).toBeGreaterThan(0);
    for (const channel of sysfs.channels.values())
      expect(channel).toMatchObject({ duty_cycle: 0, enable: 1 });
  };
  return { machine, sysfs, play, heard, expectSilent };
}

test("the stand-in enforces the kernel's rules", async () => {
  const { machine } = await board();
  const write = (file: string, value: string) => () =>
    machine.write(`/sys/class/pwm/pwmchip2/${file}`, value);
  expect(write("pwm0/period", "10")).toThrow("ENOENT");
  write("export", "0")();
  expect(write("pwm0/period", "10")).toThrow("EACCES");
  await machine.clock.sleep(1e6);
  expect(write("pwm0/enable", "1")).toThrow("EINVAL");
  for (const [file, value] of [
    ["period", "10"],
    ["duty_cycle", "8"],
    ["enable", "1"],
  ])
    write(`pwm0/${file}`, value)();
  expect(write("pwm0/period", "5")).toThrow("EINVAL");
  expect(write("pwm0/duty_cycle", "11")).toThrow("EINVAL");
  expect(write("pwm0/polarity", "inversed")).toThrow("EBUSY");
});

test("plays each voice on its channel through leaps both ways, and never touches the fan", async () => {
  const { play, heard, sysfs, expectSilent } = await board();
  await play(LEAPS);
  expect(heard()).toEqual([
    [0, 131, 0.5],
    [30, 4186, 0.9],
    [60, 65, 0.9],
    [90, 4186, 0.1],
    [120, 0, 0],
  ]);
  expect(heard("pwmchip2/pwm3")).toEqual([
    [0, 392, 0.5],
    [60, 0, 0],
    [90, 659, 0.5],
    [120, 0, 0],
  ]);
  expect([...sysfs.channels.keys()]).toEqual(["pwmchip2/pwm2", "pwmchip2/pwm3"]);
  expectSilent();
});

test("lateness never adds up, through every pass of a loop", async () => {
  const { play, heard, machine } = await board();
  const sleep = machine.clock.sleep.bind(machine.clock);
  machine.clock.sleep = (durationUs, signal) => sleep(durationUs + 3000, signal);
  await play(build(track("C5/noff/E5 jump 1")), { passes: 100 });
  const states = heard();
  expect(states).toHaveLength(202);
  states.forEach(([ms], index) => expect(ms - 30 * index).toBeLessThanOrEqual(3));
});

describe("is silent after", () => {
  test("an abort", async () => {
    const { play, heard, machine, expectSilent } = await board();
    const stop = new AbortController();
    await play(LEAPS, {
      passes: Infinity,
      signal: stop.signal,
      onSync: () => machine.clock.sleep(45_000).then(() => stop.abort()),
    });
    expect(heard().at(-1)).toEqual([45, 0, 0]);
    expectSilent();
  });

  test("a write that fails in mid-song", async () => {
    const { play, sysfs, expectSilent } = await board();
    sysfs.failWith = (path, text) => (path.endsWith("period") && Number(text) > 1e7 ? "EIO" : null);
    await expect(play(LEAPS)).rejects.toThrow("EIO");
    expectSilent();
  });

  test("another program disables the channel, which is an error", async () => {
    const { machine, play, expectSilent } = await board();
    const halt = () => machine.write(`/sys/class/pwm/${channel()}/enable`, "0");
    const channel = () =>
      machine
        .list("/sys/class/pwm")
        .flatMap((chip) => machine.list(chip).map((name) => `${chip}/${name}`))[0];
    const onSync = () => void machine.clock.sleep(1000).then(halt);
    await expect(play(LEAPS, { onSync })).rejects.toMatchObject({ code: "halted" });
    machine.write(`/sys/class/pwm/${channel()}/enable`, "1");
    expectSilent();
  });

  test("stop, when a crash left a tone on", async () => {
    const { machine, play, expectSilent } = await board();
    const crashed = new PwmDevice(machine);
    await crashed.claim([18], false, false);
    crashed.claimed[0].sound(440, 1000);
    await expect(play(LEAPS)).rejects.toMatchObject({ code: "busy" });
    expect(await new PwmDevice(machine).silence(null)).toMatchObject({
      wasPlaying: true,
      rested: [18],
    });
    expectSilent();
  });
});

test("active-low sets the polarity while the channel is disabled", async () => {
  const { play, sysfs, expectSilent } = await board();
  await play(LEAPS);
  await play(LEAPS, { activeLow: true });
  expect(sysfs.channels.get("pwmchip2/pwm2").polarity).toBe("inversed");
  expectSilent();
});

test("a note shorter than its own pulse holds the pin on, as an active buzzer needs", async () => {
  const { play, heard } = await board();
  await play(build(track("2hz/stop", "speed 20")));
  expect(heard()).toEqual([
    [0, 1000, 1],
    [200, 0, 0],
  ]);
});

test("an earlier Pi has two channels for four pins", async () => {
  const { play, sysfs } = await board(PI_4, `${OVERLAY},pin=12,func=4,pin2=13,func2=4`);
  await play(LEAPS, { pins: [13, 12] });
  expect([...sysfs.channels.keys()]).toEqual(["pwmchip0/pwm1", "pwmchip0/pwm0"]);
  // GPIO 18 is the channel of GPIO 12, which would then be driven without being named.
  await expect(play(LEAPS, { pins: [18, 13] })).rejects.toThrow("GPIO 18 has no PWM");
});

test.for([
  [22, /GPIO 12, 13, 18 and 19.*here on 18, 19.*"dtoverlay=pwm-2chan" in \/boot\/firmware\/config.txt/],
  [12, /dtoverlay=pwm-2chan,pin=12,func=4,pin2=13,func2=4/],
])("GPIO %i without PWM names the pins and the overlay line", async ([pin, hint]) => {
  const { play, sysfs } = await board();
  await expect(play(LEAPS, { pins: [18, pin] })).rejects.toMatchObject({
    message: `GPIO ${pin} has no PWM`,
    hint: expect.stringMatching(hint),
  });
  expect(sysfs.channels.size).toBe(0);
});

test("without permission it names the group", async () => {
  const { play } = await board(PI_5, OVERLAY, { inGpioGroup: false });
  await expect(play(LEAPS)).rejects.toMatchObject({ hint: expect.stringContaining("usermod -aG gpio") });
});

test("of the voices that share a pin it plays the first, at the volume, and says so", async () => {
  const { play, heard } = await board();
  const warnings = [];
  await play(build(track("A4|E5/noff/stop"), "any", { pins: [18], volume: 50 }), {
    pins: [18],
    onWarning: (message) => warnings.push(message),
  });
  expect(heard()).toEqual([
    [0, 440, 0.167],
    [30, 0, 0],
  ]);
  expect(warnings).toEqual([
    expect.stringMatching(/cannot mix.*voices 1 to 2, GPIO 18 plays only the first/),
  ]);
});
