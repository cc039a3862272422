import { type MessagePort, parentPort } from "node:worker_threads";
import { JOBS, type Jobs } from "./jobs.js";

const port = parentPort as MessagePort;

port.on("message", ({ name, args }: { name: keyof Jobs; args: never[] }) => {
  try {
    port.postMessage({ result: (JOBS[name] as (...values: never[]) => unknown)(...args) });
  } catch (error) {
    port.postMessage({ failure: (error as Error).message });
  }
});
