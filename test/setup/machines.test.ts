/** `auto` and `doctor`, on described machines. */
import { expect, test } from "vitest";
import { bootConfig } from "../../src/playback/devices/boot-config.js";
import { openDevice } from "../../src/playback/devices/choose.js";
import { loadLibc } from "../../src/playback/devices/libc.js";
import { diagnose } from "../../src/setup/doctor/diagnose.js";
import { checkTiming } from "../../src/setup/doctor/timing.js";
import { describeMachine, PI_4, PI_5 } from "../support/machines.js";
import { PioRig, RIGS } from "../support/rig.js";
import { build } from "../support/songs.js";

const config = "dtoverlay=pwm-2chan";

test.for([
  ["a laptop", {}, "sim"],
  ["a laptop with PIGPIO_ADDR", { daemon: true, env: { PIGPIO_ADDR: "pi" } }, "pigpiod"],
  ["a Pi 4 with the daemon", { model: PI_4, daemon: true, pigpioBuilt: true, root: true, config }, "pigpiod"],
  ["a Pi 4 with the package, as root", { model: PI_4, pigpioBuilt: true, root: true, config }, "pigpio"],
  ["a Pi 4 on Trixie with the overlay", { model: PI_4, release: 13, config }, "pwm"],
  ["a Pi 5 with the overlay", { model: PI_5, config, pigpioBuilt: true, root: true }, "pio"],
  ["a Pi 5 as it comes", { model: PI_5 }, "pio"],
  ["a Pi 5 whose PIO is full", { model: PI_5, config, pio: { isFull: true } }, "pwm"],
  ["a Pi 5 whose firmware lacks FIFO_STATE", { model: PI_5, config, pio: { lacksFifoState: true } }, "pwm"],
])("%s can play", async ([, description, name]) => {
  const { machine } = await describeMachine(description);
  const device = await openDevice({}, machine);
  await device.close();
  expect(device.name).toBe(name);
  expect(await diagnose({}, machine)).toMatchObject({ device: name, canPlay: true });
});

test.for([
  [
    "a Pi 4 whose daemon is not running",
    { model: PI_4, daemonInstalled: true, pigpioBuilt: true },
    /^run "sudo trkc setup" to start pigpiod.*sudo systemctl enable --now pigpiod/,
  ],
  [
    "a Pi 4 without the daemon",
    { model: PI_4 },
    /sudo apt-get -y install pigpiod.*sudo systemctl enable --now pigpiod/,
  ],
  ["a Pi 4 on Trixie", { model: PI_4, release: 13 }, /trkc setup.*Bookworm's pigpiod/],
  [
    "a Pi 4 on Trixie with a daemon from source",
    { model: PI_4, release: 13, daemonBuilt: true },
    /write \/etc\/systemd\/system\/pigpiod.service;/,
  ],
  [
    "a Pi 5 with only its fan",
    { model: PI_5, lacks: "firmware", config: `#${config}` },
    /"dtoverlay=pwm-2chan" in \/boot\/firmware\/config.txt/,
  ],
])(
  "%s never falls back to the simulator, and gets the command that fixes it",
  async ([, description, fix]) => {
    const { machine } = await describeMachine(description);
    await expect(openDevice({}, machine)).rejects.toMatchObject({
      name: "DeviceError",
      hint: expect.stringMatching(fix),
    });
    const { canPlay, findings } = await diagnose({}, machine);
    expect([canPlay, findings.at(-1)]).toMatchObject([
      false,
      { status: "problem", fix: expect.stringMatching(fix) },
    ]);
  },
);

test("a full PIO is not ready, and finding that out takes no pin", async () => {
  const { machine, rp1 } = await describeMachine({ model: PI_5, pio: { isFull: true } });
  const { canPlay, findings } = await diagnose({}, machine);
  expect([canPlay, findings.at(-1).text]).toEqual([false, expect.stringContaining("using all of it")]);
  expect([rp1.takenMask, rp1.claimed]).toEqual([0, 0]);
});

test.for([
  [PI_5, "a\n[pi4]\nb\n[pi5]\nc\n[none]\nd\n[pi5]\ne\n[all]\nf # note", "a c f"],
  [PI_4, "[PI4]\r\na\r\n[cm4]\r\nb\r\n[pi400]\r\nc", "a"],
  ["Raspberry Pi Zero 2 W Rev 1.0", "[pi0]\na\n[pi0w]\nb\n[pi02]\nc\n[pi2]\nd\n[pi3]\ne", "a b c"],
  [PI_5, "[pi4]\ninclude more.txt\n[all]\na\ninclude more.txt\nb\n[all]\ninclude absent.txt\nc", "a more c"],
  [PI_5, "a\ninclude config.txt", "a a a a a"],
])("on a %s, config.txt %j has %j in force", async ([model, text, inForce]) => {
  const { machine } = await describeMachine({ model, config: text });
  const read = (path) => (path === "/boot/firmware/more.txt" ? "more\n[none]" : machine.read(path));
  expect(bootConfig({ ...machine, read }).lines.join(" ")).toBe(inForce);
});

test.for([
  ["dtparam=i2c_arm=on", 3, /GPIO 3 to I2C/],
  ["dtparam=audio=on,spi", 10, /GPIO 10 to SPI/],
  ["dtparam=uart0=on", 14, /GPIO 14 to the UART/],
  ["dtparam=spi=on\ndtparam=spi=off", 10, /^$/],
  ["[pi4]\ndtparam=i2c_arm=on", 3, /^$/],
  ["dtparam=i2c_arm=on", 22, /^$/],
])("with %j, playing on GPIO %i warns %s", async ([text, pin, warning]) => {
  const { machine } = await describeMachine({ model: PI_5, config: text });
  const rig = Object.assign(new PioRig({}), { device: await openDevice({}, machine) });
  await rig.play(build("C5").schedule, { pins: [pin] });
  expect(rig.warnings.join()).toMatch(warning);
});

test.for([
  [1, 100_000, "ok"],
  [0.87, 100_000, "problem"],
  [1, 900_000, "note"],
  [0, 0, "problem"],
])(
  "a clock at %f of its speed, behind a round trip of %i µs, is %s",
  async ([dmaSpeed, roundTripUs, status]) => {
    const rig = (await RIGS.pigpiod({ dmaSpeed })).intercept(async (calls, submit) => {
      await rig.clock.sleep(roundTripUs);
      return submit(calls);
    });
    expect((await checkTiming(rig.device)).status).toBe(status);
    rig.expectAtRest();
  },
);

test("the address comes from the flags, then the environment, then the defaults", async () => {
  const { machine, connections } = await describeMachine({ env: { PIGPIO_ADDR: "pi", PIGPIO_PORT: "7777" } });
  for (const choice of [{}, { host: "other", port: 1 }])
    await expect(openDevice(choice, machine)).rejects.toThrow("cannot reach");
  await expect(openDevice({ backend: "pigpiod" }, { ...machine, env: {} })).rejects.toThrow("cannot reach");
  await expect(openDevice({}, { ...machine, env: { PIGPIO_ADDR: "pi", PIGPIO_PORT: "x" } })).rejects.toThrow(
    "not a port",
  );
  expect(connections).toEqual(["pi:7777", "other:1", "localhost:8888"]);
});

test("doctor on a laptop connects to nothing", async () => {
  const { machine, connections } = await describeMachine({});
  await diagnose({}, machine);
  expect(connections).toEqual([]);
});

test("doctor covers every topic, drives no pin and leaves no wave", async () => {
  const { machine, daemon } = await describeMachine({
    model: PI_4,
    daemon: true,
    soundCards: " 0 [Headphones     ]: bcm2835_headpho - bcm2835 Headphones\n",
  });
  const { findings } = await diagnose({}, machine);
  expect(findings.map(({ status, topic }) => `${status} ${topic}`).join()).toBe(
    "ok board,ok os,ok node,ok permissions,note package,note pwm,note audio,ok pigpiod,ok timing,ok device",
  );
  expect(findings.filter(({ status, fix }) => (status === "ok") !== (fix === null))).toEqual([]);
  expect(findings[7].text).toContain("version 79");
  expect([daemon.drivenMask, daemon.engine.memory.liveWaves, daemon.engine.startsUs.length]).toEqual([
    0, 0, 1,
  ]);
});

test.for([
  [0.5, /half speed/],
  [0.89, /runs slow/],
  [1.1, /runs fast/],
])("doctor catches a clock at speed %d", async ([dmaSpeed, text]) => {
  const { machine } = await describeMachine({ model: PI_4, daemon: { dmaSpeed } });
  const { canPlay, findings } = await diagnose({}, machine);
  expect([canPlay, findings.find(({ topic }) => topic === "timing")]).toMatchObject([
    false,
    { text: expect.stringMatching(text), fix: expect.stringContaining("-t 0") },
  ]);
});

test("doctor fails for the device that was asked for", async () => {
  const { machine } = await describeMachine({ model: PI_5, config, inGpioGroup: false });
  for (const [backend, fix] of [
    ["auto", "usermod"],
    ["pigpio", "--backend pio"],
  ]) {
    const { canPlay, findings } = await diagnose({ backend }, machine);
    expect([canPlay, findings.at(-1).fix]).toEqual([false, expect.stringContaining(fix)]);
  }
});

test.for([
  [{ kernel: "6.6.74+rpt-rpi-2712" }, /kernel 6.6.74/, /full-upgrade/],
  [{ kernel: "6.12.19" }, /kernel/, /6.12.20/],
  [{ kernel: "6.18.39" }, /kernel/, /6.18.59/],
  [{ kernel: "6.18.59" }, /kernel/, /6.18.59/],
  [{ lacks: "firmware" }, /no \/dev\/pio0/, /rpi-eeprom-update/],
  [{ lacks: "udev rule" }, /may not use/, /99-pio.rules/],
  [{ lacks: "koffi" }, /koffi/, /install trkc again/],
])("a Pi 5 with %o falls back to PWM, and says why", async ([lack, cause, fix]) => {
  const { machine, rp1 } = await describeMachine({ model: PI_5, config, ...lack });
  const { name, insteadOf } = await openDevice({}, machine);
  expect([name, insteadOf.message, insteadOf.hint, rp1.drivenMask]).toEqual([
    "pwm",
    expect.stringMatching(cause),
    expect.stringMatching(fix),
    0,
  ]);
  expect((await diagnose({}, machine)).findings).toContainEqual({
    status: "note",
    topic: "pio",
    text: insteadOf.message,
    fix: insteadOf.hint,
  });
});

test.for(["6.12.20", "6.18.38", "6.18.60", "7.0"])("kernel %s has PIO", async (kernel) => {
  expect((await openDevice({}, (await describeMachine({ model: PI_5, kernel })).machine)).name).toBe("pio");
});

test.for([
  [`${config}\n${config},pin=12,func=4,pin2=13,func2=4`, /only the last counts/, 18],
  [`${config},pin=12`, /lacks the func that GPIO 12 needs/, 12],
])("doctor finds the fault in %j, and its pin is refused", async ([lines, text, pin]) => {
  const { machine } = await describeMachine({ model: PI_4, release: 13, config: lines });
  expect((await diagnose({}, machine)).findings.at(-1)).toMatchObject({
    status: "problem",
    text: expect.stringMatching(text),
  });
  await expect((await openDevice({}, machine)).claim([pin], false, false)).rejects.toThrow("has no PWM");
});

test("Trixie is never told to install a package that it lacks, and a refused host gets the tunnel", async () => {
  const { machine } = await describeMachine({ model: PI_4, release: 13 });
  expect(JSON.stringify(await diagnose({}, machine))).not.toMatch(/apt install pigpio/);
  await expect(openDevice({ host: "attic.local" }, machine)).rejects.toMatchObject({
    hint: expect.stringContaining("ssh -f -N -L 18888:localhost:8888 USER@attic.local"),
  });
});

test.for([
  [" 1 [MAX98357A      ]: simple-card - MAX98357A\n                      MAX98357A", "note"],
  [" 2 [sndrpihifiberry]: RPi-simple - snd_rpi_hifiberry_dac", "note"],
  [" 1 [Device         ]: USB-Audio - USB Audio Device", "ok"],
])("beside HDMI, the sound card %j is a %s", async ([card, status]) => {
  const soundCards = ` 0 [vc4hdmi0       ]: vc4-hdmi - vc4-hdmi-0\n${card}\n`;
  const { machine } = await describeMachine({ model: PI_4, soundCards });
  const { findings } = await diagnose({}, machine);
  expect(findings.find(({ topic }) => topic === "audio").status).toBe(status);
});

test("koffi is never loaded on a Pi 1 or Zero", () => {
  expect([loadLibc("armv6l"), loadLibc("armv7l")]).toEqual([null, expect.any(Object)]);
});
