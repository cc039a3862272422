import { writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { brokerOf } from "../../src/server/broker.js";
import { folderWith, trkc, until } from "../support/cli.js";
import { startServer } from "../support/http.js";
import { listening, mosquitto, PASSWORD } from "../support/mosquitto.js";
import { startDaemon } from "../support/rig.js";

async function serve(url: string, env = {}) {
  const daemon = await startDaemon();
  const folder = folderWith({ "ding.trk": "C6:16" });
  const server = await startServer(["serve", folder, "--mqtt", url, ...daemon.flags], {
    env: { TRKC_MQTT_PASSWORD: PASSWORD, TRKC_MQTT_ID: "hall", ...env },
  });
  return { daemon, folder, ...server };
}

test("Home Assistant's siren: discovery, commands, state, a restart of the broker, and the last will", async (context) => {
  const { port, start, send, all, heard } = await mosquitto(context);
  const stopBroker = await start();
  await send("trkc/hall/set", '{"state":"ON"}', "-r");
  const { daemon, folder, server, ask } = await serve(`mqtt://home@127.0.0.1:${port}`);
  await until(() => all("/availability").includes("online") && server.stderr().includes("retained"));
  const config = JSON.parse(all("homeassistant/siren/hall/config")[0]);
  expect(config).toMatchObject({
    unique_id: "hall",
    available_tones: expect.arrayContaining(["alarm", "ding"]),
    device: { identifiers: ["hall"] },
  });

  await send(config.command_topic, '{"state":"ON"}', "-r");
  for (const bad of [
    "{",
    '{"state":"ON","tone":"dong"}',
    '{"state":"ON","volume_level":7}',
    "x".repeat(2 ** 20 + 1),
  ])
    await send(config.command_topic, bad);
  await until(() => all("/outcome").length === 6);
  expect([daemon.engine.startsUs, server.stderr()]).toEqual([
    [],
    expect.stringContaining('did you mean "ding"?'),
  ]);

  await send(config.command_topic, '{"state":"ON","tone":"ding","volume_level":0.5,"duration":1}');
  await until(() => all(config.state_topic).join() === "OFF,ON,OFF" && all("/outcome").length === 7);
  const [[firstUs], [fallUs]] = daemon.changes;
  expect(daemon.changes.at(-1)[0] - firstUs).toBeGreaterThan(0.95e6);
  // Half the volume is a sixth of the period.
  expect(Math.abs(fallUs - firstUs - 1e6 / 1046.5 / 6)).toBeLessThan(1.5);
  await send(config.command_topic, '{"state":"ON","duration":100}');
  await until(() => all(config.state_topic).at(-1) === "ON");
  await send("trkc/hall/play", '{"text":"C7:32","priority":9}');
  await until(() => all("/outcome").length === 8);
  await send(config.command_topic, '{"state":"OFF"}');
  await until(() => all("/outcome").length === 9 && all(config.state_topic).at(-1) === "OFF");
  expect(all("/outcome").slice(6).map(JSON.parse)).toMatchObject([
    { id: 1, outcome: "played" },
    { id: 3, outcome: "played", priority: 9 },
    { id: 2, outcome: "stopped" },
  ]);

  writeFileSync(join(folder, "new.trk"), "C5");
  await until(() => all("/config").at(-1).includes('"new"'));
  await send("homeassistant/status", "online");
  await until(() => all("/config").length === 3);

  await stopBroker();
  expect(await ask("POST /play/ding?wait")).toMatchObject({ outcome: "played" });
  heard.length = 0;
  await start();
  await until(() => all(config.availability_topic).includes("online"));
  await send("trkc/hall/play", "ding");
  await until(() => all("/outcome").some((text) => JSON.parse(text).id === 5));
  server.child.kill("SIGKILL");
  await until(() => all(config.availability_topic).at(-1) === "offline");
  expect(server.stderr()).not.toContain(PASSWORD);
});

test("mqtts needs a certificate that is trusted, and a server that stops says goodbye", async (context) => {
  const { port, start, all, cwd } = await mosquitto(context, { tls: true });
  await start();
  const url = `mqtts://home@127.0.0.1:${port}`;
  const wary = await serve(url);
  await until(() => wary.server.stderr().includes("certificate"));
  const { server } = await serve(url, { NODE_EXTRA_CA_CERTS: join(cwd, "cert") });
  await until(() => all("/availability").join() === "online");
  server.child.kill("SIGTERM");
  expect((await server).code).toBe(143);
  await until(() => all("/availability").join() === "online,offline");
});

test("a broker that speaks only MQTT 3 is spoken to in that", async (context) => {
  const { port, start, all } = await mosquitto(context);
  await start();
  const old = createServer((socket) =>
    socket.on("error", String).once("data", (packet) => {
      if (packet[packet.indexOf("MQTT") + 4] === 5) return void socket.end(Uint8Array.of(0x20, 2, 0, 1));
      socket.pause().unshift(packet);
      socket.pipe(connect(port, "127.0.0.1").on("error", String)).pipe(socket);
    }),
  );
  onTestFinished(() => void old.close());
  const { server } = await serve(`mqtt://home@127.0.0.1:${await listening(old)}`);
  await until(() => all("/availability").includes("online"));
  expect(server.stderr()).not.toContain("warning");
});

test("a wrong password is said once, and no password is ever printed", async (context) => {
  const { port, start } = await mosquitto(context);
  await start();
  const { server } = await serve(`mqtt://home@127.0.0.1:${port}`, { TRKC_MQTT_PASSWORD: "wrong-one" });
  await delay(2500);
  await until(() => server.stderr().includes("TRKC_MQTT_PASSWORD"));
  expect([server.stderr().split("cannot reach").length, server.stderr().includes("wrong-one")]).toEqual([
    2,
    false,
  ]);
  const refused = await trkc([
    "serve",
    "--backend",
    "sim",
    "--mqtt",
    `mqtt://home:${PASSWORD}@127.0.0.1:${port}`,
  ]);
  expect([refused.code, refused.stderr.includes(PASSWORD)]).toEqual([2, false]);
});

test("Pis that were flashed from one image have different ids, which do not change", () => {
  const idOf = (serial: string) =>
    brokerOf("mqtt://127.0.0.1", { env: {}, read: (path) => (path.includes("serial") ? serial : "same") }).id;
  expect(new Set([idOf("1"), idOf("1"), idOf("2")]).size).toBe(2);
});

test("the newest tone wins, a long duration sounds, and a number is offered as a name", async (context) => {
  const { port, start, send, all } = await mosquitto(context);
  await start();
  const { folder, ask } = await serve(`mqtt://home@127.0.0.1:${port}`);
  writeFileSync(join(folder, "007.trk"), "tempo 2000\nend\nscore\n( ( C4:64 D4 )*1000 )*100\nend\n");
  await until(() => all("/config").at(-1)?.includes("007"));
  expect(JSON.parse(all("/config").at(-1)).available_tones).toContain("007.trk");

  await send("trkc/hall/set", '{"state":"ON","tone":"007.trk"}');
  await send("trkc/hall/set", '{"state":"ON","tone":"alarm","duration":86400}');
  await until(() => all("/outcome").length > 0);
  expect(JSON.parse(all("/outcome")[0])).toMatchObject({ title: "007.trk", outcome: "stopped" });
  expect((await ask("GET /status")).playing).toMatchObject({ title: "Alarm" });
});
