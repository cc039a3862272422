/**
 * Players on one machine take turns. A claim is held by binding a UDP socket on the loopback interface: only one
 * process can, whoever its user is, the kernel frees it when that process dies, and it can be asked to stop.
 */

import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import { ALL_GPIOS } from "../../base/pins.js";
import { systemClock } from "../devices/clock.js";
import type { Device, Silenced } from "../devices/device.js";
import { crc32 } from "../../compiler/schedule/file/crc32.js";

const WAIT_POLL_US = 20_000;
const FORCE_POLL_US = 2000;
/** A holder that has not let go by then is frozen, and is left to the device to deal with. */
const FORCE_PATIENCE_US = 1e6;
const STOP = "trkc stop";

export interface Turn {
  /** Another player had it, and was asked to stop. */
  readonly forced: boolean;
  release(): void;
}

export interface TurnRequest {
  readonly claims: readonly string[];
  readonly force: boolean;
  /** On the system's clock. */
  readonly deadlineUs: number;
  readonly signal?: AbortSignal;
  /** Another player has the turn. */
  onBusy?(): void;
  /** Another player wants the turn now. */
  onAskedToStop?(): void;
}

/** Linux has all of 127.0.0.0/8, which leaves room for every claim. Other systems have one address. */
export function addressOf(claim: string): { address: string; port: number } {
  const hash = crc32(Buffer.from(claim));
  if (process.platform !== "linux") return { address: "127.0.0.1", port: 10_000 + (hash % 22_000) };
  return { address: `127.${1 + (hash % 254)}.${(hash >>> 8) & 255}.${(hash >>> 16) & 255}`, port: 8462 };
}

/** Holds it until this process ends. False if another process does. */
export async function claimForGood(claim: string): Promise<boolean> {
  return (await bind(claim)) !== null;
}

/** Null if it is taken. Where there is no loopback to bind to, the device's own checks must do. */
async function bind(claim: string): Promise<Socket | null> {
  const socket = createSocket("udp4").unref();
  const bound = once(socket, "listening");
  socket.bind({ ...addressOf(claim), exclusive: true });
  const taken = await bound.then(
    () => false,
    ({ code }: NodeJS.ErrnoException) => code === "EADDRINUSE",
  );
  if (taken) socket.close();
  return taken ? null : socket.on("error", () => undefined);
}

function askToStop(claim: string): void {
  const { address, port } = addressOf(claim);
  const socket = createSocket("udp4").on("error", () => undefined);
  // Bound, or it would listen on every interface.
  socket.bind({ address: "127.0.0.1", exclusive: true }, () =>
    socket.send(STOP, port, address, () => socket.close()),
  );
}

/** Null if the turn has not come by the deadline. Everyone takes claims in one order, so of rivals one wins. */
export async function takeTurn({
  claims,
  force,
  deadlineUs,
  signal,
  onBusy,
  onAskedToStop,
}: TurnRequest): Promise<Turn | null> {
  const held: Socket[] = [];
  const release = (): void => held.splice(0).forEach((socket) => socket.close());
  const untilUs = force ? systemClock.nowUs() + FORCE_PATIENCE_US : deadlineUs;
  let forced = false;
  for (const claim of [...claims].sort()) {
    let socket = await bind(claim);
    if (!socket) onBusy?.();
    if (!socket && force) askToStop(claim);
    forced ||= !socket && force;
    while (!socket && systemClock.nowUs() < untilUs && !signal?.aborted) {
      await systemClock.sleep(force ? FORCE_POLL_US : WAIT_POLL_US, signal);
      socket = await bind(claim);
    }
    if (socket) held.push(socket.on("message", (message) => String(message) === STOP && onAskedToStop?.()));
    else if (!force) {
      release();
      return null;
    }
  }
  return { forced, release };
}

/** Ends whatever is playing on the device, here or in another process. */
export async function stopAll(
  device: Device,
  pins: readonly number[] | null,
  activeLow: boolean,
): Promise<Silenced> {
  const turn = (await takeTurn({
    claims: device.claims(pins ?? ALL_GPIOS),
    force: true,
    deadlineUs: 0,
  })) as Turn;
  const silenced = await device.silence(pins, activeLow).finally(turn.release);
  return { ...silenced, wasPlaying: silenced.wasPlaying || turn.forced };
}
