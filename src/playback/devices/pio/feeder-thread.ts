import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { systemClock } from "../clock.js";
import { type Libc, loadLibc } from "../libc.js";
import { CLOSED, DONE, type FeederData, STOPPED, type Transfer, type Transferred } from "./feeder.js";
import { transfer } from "./requests.js";

const { file, stateMachine, shared } = workerData as FeederData;
const port = parentPort as MessagePort;
const libc = loadLibc() as Libc;

port.on("message", ({ words, isSong }: Transfer) => {
  const startedUs = systemClock.nowUs();
  const isSkipped = Atomics.load(shared, CLOSED) || (isSong && Atomics.load(shared, STOPPED));
  const result = isSkipped ? 0 : transfer(libc, file, stateMachine, words);
  Atomics.add(shared, DONE, 1);
  Atomics.notify(shared, DONE);
  port.postMessage({ result, startedUs } satisfies Transferred);
});
port.postMessage("ready");
