/** pigpiod's notification stream: a socket that has sent NOIB carries only reports from then on. */

import type { Socket } from "node:net";
import { DeviceError } from "../../device.js";
import { encodeCalls, HEADER_BYTES } from "./protocol.js";

export interface PinReport {
  /** Counts every report, and wraps at 16 bits. */
  readonly sequence: number;
  /** Otherwise it is a watchdog or a sign of life. */
  readonly isChange: boolean;
  /** The Pi's µs counter, which wraps at 32 bits. */
  readonly tickUs: number;
  readonly levels: number;
}

const REPORT_BYTES = 12;

/** Resolves with the stream's handle. */
export function readReports(
  socket: Socket,
  label: string,
  patienceMs: number,
  onReport: (report: PinReport) => void,
): Promise<number> {
  return new Promise((resolve, reject) => {
    const refuse = (): void =>
      reject(
        new DeviceError(
          "refused",
          `${label} would not report its pins`,
          "it may have too many clients; restart it",
        ),
      );
    let bytes: Buffer = Buffer.alloc(0);
    let opened = false;
    socket.on("error", refuse).on("close", refuse).setTimeout(patienceMs, refuse);
    socket.on("data", (chunk: Buffer) => {
      bytes = Buffer.concat([bytes, chunk]);
      if (!opened && bytes.length < HEADER_BYTES) return;
      let at = opened ? 0 : HEADER_BYTES;
      if (!opened && bytes.readInt32LE(12) < 0) refuse();
      else if (!opened) resolve(bytes.readInt32LE(12));
      opened = true;
      for (; at + REPORT_BYTES <= bytes.length; at += REPORT_BYTES) {
        onReport({
          sequence: bytes.readUInt16LE(at),
          isChange: bytes.readUInt16LE(at + 2) === 0,
          tickUs: bytes.readUInt32LE(at + 4),
          levels: bytes.readUInt32LE(at + 8),
        });
      }
      bytes = bytes.subarray(at);
    });
    socket.write(encodeCalls([{ op: "openNotify" }]));
  });
}
