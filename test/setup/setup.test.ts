/** `setup` on stand-in machines, whose commands do what the real ones would. */
import { once } from "node:events";
import { chmodSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { bootConfig } from "../../src/playback/devices/boot-config.js";
import { DeviceError } from "../../src/playback/devices/device.js";
import { startDaemon as daemonFix } from "../../src/playback/devices/fixes.js";
import { diagnose } from "../../src/setup/doctor/diagnose.js";
import { APT_IS_BUSY, takeStep } from "../../src/setup/admin.js";
import { Setup } from "../../src/setup/setup.js";
import { folderWith, launch, needs, trkc } from "../support/cli.js";
import { describeMachine, PI_4, PI_5 } from "../support/machines.js";

const LINK = "/etc/systemd/system/multi-user.target.wants/pigpiod.service";
const CONFIG = "/boot/firmware/config.txt";

async function standIn(description) {
  const { machine: base, files } = await describeMachine({
    root: true,
    daemon: true,
    env: { SUDO_USER: "pi" },
    ...description,
  });
  delete files[LINK];
  const state = { installed: false, running: false, ruleApplied: false, upgraded: false, rebooted: false };
  const isNew = () => state.upgraded && state.rebooted;
  const machine = {
    ...base,
    get kernelRelease() {
      return isNew() ? "6.18.60" : base.kernelRelease;
    },
    list: (folder) => [
      ...base.list(folder),
      ...(folder === "/dev" && isNew() ? ["pio0"] : []),
      ...(folder === "/lib/modules" && state.upgraded
        ? [base.kernelRelease, description.newest ?? "6.18.60"]
        : []),
    ],
    ownership: (path) => {
      const found = isNew() ? (base.ownership(path) ?? { groupId: 993, mode: 0o660 }) : base.ownership(path);
      return found && state.ruleApplied ? { ...found, groupId: 993 } : found;
    },
    can: (access, path) => (path === "/usr/bin/pigpiod" ? state.installed : base.can(access, path)),
    connect: (...address) =>
      state.running
        ? base.connect(...address)
        : Promise.reject(new DeviceError("unreachable", "connection refused")),
  };
  const hasPackage = () =>
    description.release !== 13 || Object.values(files).some((text) => text.includes("Suites: bookworm"));
  const commands = [
    [/^apt-get .*install pigpiod/, () => (state.installed ||= hasPackage())],
    [/^apt-get .*purge pigpiod/, () => !(state.installed = false)],
    [
      /^systemctl enable --now pigpiod$/,
      () => state.installed && ((files[LINK] = ""), (state.running = !description.daemonGivesUp), true),
    ],
    [/^systemctl disable --now pigpiod$/, () => delete files[LINK] && !(state.running = false)],
    [/^usermod -aG gpio -- pi$/, () => (files["/etc/group"] = "gpio:x:993:pi\n")],
    [/^udevadm trigger/, () => (state.ruleApplied = "/etc/udev/rules.d/99-pio.rules" in files)],
    [/full-upgrade$|^rpi-eeprom-update -a$/, () => (state.upgraded = true)],
    [/^(apt-get .*(update|rpi-eeprom)|systemctl daemon-reload|groupadd .*|udevadm control.*)$/, () => true],
  ];
  async function setup({
    failAt = -1,
    cutAt = -1,
    replies = null,
    known = { pins: [18] },
    dryRun = false,
  } = {}) {
    const [steps, said, chimes] = [[], [], []];
    const admin = (step) => {
      if (steps.length === cutAt) throw new Error("power cut");
      if (steps.push(step) - 1 === failAt) return "it broke";
      if (step.run?.includes("update") && base.clock.nowUs() < description.aptBusyUs) return APT_IS_BUSY;
      if (step.run)
        return commands.find(([pattern]) => pattern.test(step.run.join(" ")))[1]() ? null : "exit code 100";
      if (step.remove) delete files[step.remove];
      else files[step.write ?? step.extend] = (step.extend ? files[step.extend] : "") + step.text;
      return null;
    };
    const ask =
      replies && (async (question) => (said.push(question), replies.shift() ?? expect.unreachable(question)));
    const settings = { path: "/etc/trkc.conf", text: files["/etc/trkc.conf"] ?? "" };
    const parts = {
      machine,
      settings,
      admin: dryRun ? null : admin,
      dialogue: { say: (text) => said.push(text), ask },
      chime: async (answers) => chimes.push(answers),
    };
    const isReady = await new Setup(parts).run(known);
    return { isReady, steps, chimes, said: said.join("\n") };
  }
  const reboot = () => (state.rebooted = delete files["/run/trkc-setup"]);
  return { machine, files, state, setup, reboot };
}

describe.for([
  [
    "a Pi 5 that lacks the group and the rule",
    { model: PI_5, inGpioGroup: false, lacks: "udev rule" },
    "pio",
    false,
  ],
  ["a Pi 5 with the Trixie image's kernel", { model: PI_5, release: 13, kernel: "6.18.50" }, "pio", true],
  ["a Pi 5 with old firmware", { model: PI_5, lacks: "firmware" }, "pio", true],
  ["a Pi 4 on Bookworm", { model: PI_4 }, "pigpiod", false],
  ["a Pi 4 on Trixie", { model: PI_4, release: 13 }, "pigpiod", false],
])("%s", ([, description, device, needsReboot]) => {
  async function expectReady({ machine, setup, reboot }) {
    reboot();
    expect(await setup()).toMatchObject({ isReady: true, steps: [], chimes: [{ pins: [18] }] });
    const { findings, ...diagnosis } = await diagnose({}, machine);
    expect(diagnosis).toEqual({ device, canPlay: true });
    expect(
      findings.filter(({ topic, status }) => status !== "ok" && /^(pio|pigpiod|permissions)$/.test(topic)),
    ).toEqual([]);
  }

  test("does what doctor advises and a dry run shows, and then nothing more", async () => {
    const pi = await standIn(description);
    const before = { ...pi.files };
    const advice = JSON.stringify(await diagnose({}, pi.machine));
    const shown = await pi.setup({ dryRun: true });
    expect([pi.files, shown.chimes]).toEqual([before, []]);
    const { isReady, steps, chimes } = await pi.setup();
    expect([isReady, chimes.length]).toEqual([true, needsReboot ? 0 : 1]);
    const words = steps
      .map((step) => step.run?.at(-1) ?? step.write)
      .filter((word) => !/trkc(-setup|\.conf)$/.test(word) || word.includes("00-"));
    expect(words.filter((word) => !advice.includes(word) || !shown.said.includes(word))).toEqual([]);
    expect((await pi.setup()).steps).toEqual([]);
    await expectReady(pi);
  });

  test("whichever step fails, or is cut off, a later run finishes the work", async () => {
    const { steps } = await (await standIn(description)).setup();
    for (const [index, step] of steps.entries()) {
      const [failing, cut] = [await standIn(description), await standIn(description)];
      const { said, chimes } = await failing.setup({ failAt: index });
      if (step.write !== "/run/trkc-setup")
        expect([said, chimes]).toEqual([expect.stringContaining("it broke"), []]);
      await expect(cut.setup({ cutAt: index })).rejects.toThrow("power cut");
      for (const pi of [failing, cut]) {
        await pi.setup();
        await expectReady(pi);
      }
    }
  });
});

test.for([0, 1, 2, 3, 4, 5, 6, "gives up"])(
  "on Trixie, a failure at step %s is undone, and PWM takes its place",
  async (failAt) => {
    const pi = await standIn({
      model: PI_4,
      release: 13,
      config: "[pi5]\nx=1",
      daemonGivesUp: failAt === "gives up",
    });
    const before = Object.keys(pi.files);
    const { said } = await pi.setup({ failAt, known: { pins: [12] } });
    expect(Object.keys(pi.files).filter((path) => !before.includes(path))).toEqual([
      "/run/trkc-setup",
      "/etc/trkc.conf",
    ]);
    expect([pi.state.installed, said]).toEqual([false, expect.stringContaining("sudo reboot")]);
    expect(bootConfig(pi.machine).lines).toEqual(["dtoverlay=pwm-2chan,pin=12,func=4,pin2=13,func2=4"]);
  },
);

test("it asks before it changes anything, and PWM needs a pin that has it", async () => {
  const pi = await standIn({ model: PI_5, kernel: "6.18.50" });
  expect(await pi.setup({ replies: ["n", "no"] })).toMatchObject({ isReady: false, steps: [] });
  const { said } = await pi.setup({
    known: {},
    replies: ["n", "", "22", "BOARD6", "board 12", "9", "2", "y"],
  });
  expect(said).toMatch(/GPIO 22 {2}15 o o 16[^]*move the wire[^]*ground pin/);
  expect([pi.state.upgraded, pi.files[CONFIG], pi.files["/etc/trkc.conf"]]).toEqual([
    false,
    "\n[all]\ndtoverlay=pwm-2chan\n",
    expect.stringContaining("version = 1\npin = 18\nactive = yes\nactive-low = no\n"),
  ]);
});

test("a chime that is not heard leads through the causes, and the last answers are saved", async () => {
  const pi = await standIn({ model: PI_5 });
  const { isReady, chimes, said } = await pi.setup({
    known: {},
    replies: ["", "", "n", "BOARD22", "n", "3", "y"],
  });
  expect([isReady, chimes.map(({ pins, activeLow }) => `${pins} ${activeLow}`)]).toEqual([
    true,
    ["22 false", "25 false", "25 true"],
  ]);
  expect([said, pi.files["/etc/trkc.conf"]]).toEqual([
    expect.stringContaining("GPIO 22 is number 15"),
    expect.stringMatching(/pin = 25\n.*\nactive-low = yes/),
  ]);
});

test("with no pin named, none is saved, and PWM's is not driven", async () => {
  const pi = await standIn({ model: PI_5, kernel: "6.18.50", config: "dtoverlay=pwm-2chan" });
  expect(await pi.setup({ known: {}, failAt: 0 })).toMatchObject({
    isReady: false,
    chimes: [],
    said: expect.stringContaining("--pin 18"),
  });
  expect(pi.files["/etc/trkc.conf"]).toBeUndefined();
});

test("config.txt keeps every byte, and every backup", () => {
  const old = Buffer.from("# caf\xe9\r\n[pi4]", "latin1");
  const folder = folderWith({ "config.txt": old });
  const path = join(folder, "config.txt");
  expect([takeStep({ extend: path, text: "\na" }), takeStep({ extend: path, text: "\nb" })]).toEqual([
    null,
    null,
  ]);
  chmodSync(path, 0o444);
  expect(takeStep({ extend: path, text: "\nc" })).toContain("read-only");
  expect([readFileSync(path), readFileSync(`${path}.before-trkc`)]).toEqual([
    Buffer.concat([old, Buffer.from("\na\nb")]),
    old,
  ]);
  expect([takeStep({ run: ["false"] }), takeStep({ run: ["true", "$(touch x)"] })]).toEqual([
    "it ended with exit code 1",
    null,
  ]);
});

test("apt itself takes pigpiod from Bookworm, and nothing else", async (context) => {
  needs(context, "apt-cache", "--version");
  const { machine } = await describeMachine({ model: PI_4, release: 13 });
  const [pin, source] = daemonFix(machine).steps;
  const root = folderWith({ status: "" });
  for (const folder of ["archive/dists/bookworm/main/binary-all", "lists/partial", "parts"])
    mkdirSync(join(root, folder), { recursive: true });
  const packages = ["pigpiod", "libpigpio1", "raspi-config"]
    .map((name) => `Package: ${name}\nVersion: 1\nArchitecture: all\nFilename: a.deb\nSize: 1\n`)
    .join("\n");
  const digest = (await launch("sha256sum", [], { input: packages })).stdout.split(" ")[0];
  writeFileSync(join(root, "archive/dists/bookworm/main/binary-all/Packages"), packages);
  const release = `Origin: Raspberry Pi Foundation\nCodename: bookworm\nArchitectures: all\nComponents: main\nSHA256:\n ${digest} ${packages.length} main/binary-all/Packages\n`;
  writeFileSync(join(root, "archive/dists/bookworm/Release"), release);
  expect(source.text).toContain("Signed-By: /usr/share/keyrings/raspberrypi-archive-keyring.pgp");
  writeFileSync(
    join(root, "parts/a.sources"),
    source.text.replace(/http:.*/, `file:${root}/archive`).replace(/Signed-By.*/, "Trusted: yes"),
  );
  writeFileSync(join(root, "pin"), pin.text);
  const settings = {
    "Etc::sourcelist": "none",
    "Etc::sourceparts": "parts",
    "Etc::preferences": "pin",
    "State::lists": "lists",
    "State::status": "status",
    Cache: "",
  };
  const options = Object.entries(settings).flatMap(([name, path]) => [
    "-o",
    `Dir::${name}=${join(root, path)}`,
  ]);
  await launch("apt-get", [...options, "-o", "APT::Sandbox::User=root", "update"]);
  const { stdout } = await launch(
    "apt-cache",
    [...options, "policy", "pigpiod", "libpigpio1", "raspi-config"],
    { env: { LC_ALL: "C" } },
  );
  expect(stdout.match(/(?<=Candidate: ).*/g)).toEqual(["1", "1", "(none)"]);
});

test("on another computer it says so and plays through the speakers, but with no terminal only shows", async () => {
  const cwd = folderWith({ aplay: '#!/bin/sh\n/bin/cat > "$0.heard"\n' });
  const heard = () => readdirSync(cwd).includes("aplay.heard");
  expect([await trkc("setup", { env: { PATH: cwd } }), heard()]).toMatchObject([
    { code: 0, stdout: expect.stringMatching(/nothing to set up.*\nThey play through aplay.\n$/) },
    false,
  ]);
  expect([(await trkc("setup --yes", { env: { PATH: cwd } })).code, heard()]).toEqual([0, true]);
});

test("it waits while another apt updates its lists, and says so", async () => {
  const pi = await standIn({ model: PI_4, release: 13, aptBusyUs: 100e6 });
  const { isReady, said } = await pi.setup();
  expect([isReady, pi.state.running, said.match(/Waiting.*another apt/g).length]).toEqual([true, true, 1]);
});

test("the real apt's refusal of its lock is told from other failures", async (context) => {
  needs(context, "apt-get", "--version");
  const lists = folderWith({ lock: "" });
  mkdirSync(join(lists, "partial"));
  const script = `import fcntl, sys\nlock = open("${lists}/lock", "w")\nfcntl.lockf(lock, fcntl.LOCK_EX)\nprint(flush=True)\nsys.stdin.read()`;
  const holder = launch("/usr/bin/python3", ["-c", script], { input: null });
  await once(holder.child.stdout, "data");
  const settings = [
    `Dir::State::lists=${lists}`,
    `Dir::Cache=${lists}`,
    "Dir::Etc::sourcelist=/dev/null",
    "Dir::Etc::sourceparts=/dev/null",
  ];
  const run = ["apt-get", ...settings.flatMap((setting) => ["-o", setting]), "-qq", "update"];
  expect(takeStep({ run })).toBe(APT_IS_BUSY);
});

test("an upgrade that brings another kernel without PIO promises nothing, and PWM takes its place", async () => {
  const pi = await standIn({ model: PI_5, kernel: "6.18.40", newest: "6.18.55+rpt-rpi-2712" });
  const { said } = await pi.setup();
  expect(said).toMatch(/newest kernel to be had is 6.18.55[^]*PWM can play meanwhile/);
  expect(pi.files["/run/trkc-setup"]).not.toContain("kernel");
});
