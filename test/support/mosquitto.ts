import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { folderWith, launch, needs, until } from "./cli.js";

export const PASSWORD = "hunter-2";

export async function listening(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server.address().port;
}

/** Mosquitto and its own clients, so that nothing on the far side shares code with ours. */
export async function mosquitto(context, { tls = false } = {}) {
  needs(context, "mosquitto_passwd");
  const probe = createServer();
  const port = await listening(probe);
  await new Promise((resolve) => probe.close(resolve));
  const cwd = folderWith();
  await launch("mosquitto_passwd", ["-c", "-b", "users", "home", PASSWORD], { cwd });
  const certificate =
    "req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
  if (tls) await launch("openssl", certificate.split(" "), { cwd });
  const lines = [
    "user root",
    `listener ${port} 127.0.0.1`,
    "password_file users",
    "log_type all",
    ...(tls ? ["certfile cert", "keyfile key"] : []),
  ];
  writeFileSync(join(cwd, "conf"), `${lines.join("\n")}\n`);
  const login = [
    "-h",
    "127.0.0.1",
    "-p",
    String(port),
    "-u",
    "home",
    "-P",
    PASSWORD,
    ...(tls ? ["--cafile", join(cwd, "cert")] : []),
  ];
  const heard = [];
  async function start() {
    const broker = launch("/usr/sbin/mosquitto", ["-c", "conf"], { cwd });
    await until(() => broker.stderr().includes("running"));
    const listener = launch("mosquitto_sub", [...login, "-t", "#", "-v"]);
    listener.child.stdout.on("data", (chunk) => heard.push(...String(chunk).split("\n")));
    await until(() => /Sending SUBACK/.test(broker.stderr()));
    return () => Promise.all([broker, listener].map((each) => each.child.kill("SIGKILL") && each));
  }
  const send = (topic: string, input: string, ...more: string[]) =>
    launch("mosquitto_pub", [...login, "-q", "1", "-t", topic, "-s", ...more], { input });
  const all = (end: string) =>
    heard.filter((line) => line.split(" ")[0].endsWith(end)).map((line) => line.slice(line.indexOf(" ") + 1));
  return { port, start, send, all, heard, cwd };
}
