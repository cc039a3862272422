import { statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { takeStep } from "../../src/setup/admin.js";
import { offerDoorbell } from "../../src/setup/doorbell.js";
import { folderWith } from "../support/cli.js";

async function offer(replies, files = {}) {
  const [steps, said] = [[], []];
  await offerDoorbell({
    machine: { read: (path) => ({ "/etc/hostname": "hall\n", ...files })[path] ?? null },
    dialogue: {
      say: (text) => said.push(text),
      ask: async (question) => replies.shift() ?? expect.unreachable(question),
    },
    ...{ buzzerPins: [22], unit: "[Unit]", take: async (more) => steps.push(...more) },
  });
  return { steps, said: said.join("\n") };
}

test("it changes nothing unless asked to", async () => {
  expect((await offer([""])).steps).toEqual([]);
});

test("it sets up a button, quiet hours, Home Assistant and uploads, and prints the laptop's line", async () => {
  const { steps, said } = await offer(["y", "", "22", "BOARD11", "y", "", "y", "", "home", 'a"b$c', ""]);
  const token = /TRKC_TOKEN="([\w-]{24})"/.exec(steps[0].text)[1];
  expect(steps[0]).toMatchObject({ write: "/etc/default/trkc", isSecret: true });
  expect(steps[0].text).toContain('TRKC_MQTT_PASSWORD="a\\"b\\$c"\n');
  expect(steps[0].text).toContain(
    'OPTIONS="--button 17=doorbell --quiet-hours 22:00-07:00 --mqtt mqtt://homeassistant.local --uploads"',
  );
  expect(steps.slice(1).map((step) => step.write ?? step.run[1])).toEqual([
    "/etc/systemd/system/trkc-serve.service",
    "daemon-reload",
    "enable",
    "restart",
  ]);
  expect(said).toContain("GPIO 22 is the buzzer's");
  expect(said).toContain(`TRKC_URL=http://hall.local:8462 TRKC_TOKEN='${token}' trkc send`);
});

test("a second run keeps the token, and what was written by hand", async () => {
  const old = "# mine\nTRKC_TOKEN=kept\nOPTIONS=--button 17=old --button 5=back --uploads --volume 50";
  const { steps } = await offer(["y", "", "", "", "", ""], { "/etc/default/trkc": old });
  expect(steps[0].text).toMatch(/^# mine\nTRKC_TOKEN=kept\n/);
  expect(steps[0].text).toContain('OPTIONS="--button 5=back --volume 50 --button 17=doorbell --uploads"');
});

test.for(["new", "old"])("a secret in a file that is %s is for its owner alone", (name) => {
  const cwd = folderWith();
  writeFileSync(join(cwd, "old"), "", { mode: 0o644 });
  expect(takeStep({ write: join(cwd, name), text: "secret", isSecret: true })).toBe(null);
  expect(statSync(join(cwd, name)).mode & 0o777).toBe(0o600);
});
