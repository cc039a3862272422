/** Compiles away from the thread that plays, so that no song can stall another. */
import { type MessagePort, parentPort } from "node:worker_threads";
import { compileJob } from "./compile-job.js";
import type { CompileJob } from "./compile-messages.js";

const port = parentPort as MessagePort;

port.on("message", (job: CompileJob) => port.postMessage(compileJob(job)));
