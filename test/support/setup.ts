import { fileURLToPath } from "node:url";
import fc from "fast-check";

// A developer's own Pi must never be reached by a test.
delete process.env.PIGPIO_ADDR;
delete process.env.PIGPIO_PORT;
for (const name of Object.keys(process.env))
  if (/^TRKC_(PIN|ACTIVE|VOLUME|BACKEND|HOST|PORT|URL|TOKEN|MQTT)/.test(name)) delete process.env[name];
process.env.TRKC_CONFIG = "/dev/null";

// Reading extra certificates doubles the start-up of every Node process that a test launches.
delete process.env.NODE_EXTRA_CA_CERTS;

// SEED=7 RUNS=5000 npm test explores further.
fc.configureGlobal({ seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 150) });

// The program's code cache stays out of the developer's home.
process.env.XDG_CACHE_HOME = fileURLToPath(new URL("../../node_modules/.cache", import.meta.url));
// So do the studio's drafts.
process.env.XDG_STATE_HOME = process.env.XDG_CACHE_HOME;
