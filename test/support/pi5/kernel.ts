/** The stand-in drivers inside the test's own process, on any clock. */
import { VirtualClock } from "../../../src/playback/devices/clock.js";
import type { Clock } from "../../../src/playback/devices/device.js";
import { thisMachine } from "../../../src/playback/devices/machine.js";
import { PioDevice } from "../../../src/playback/devices/pio/device.js";
import type { Kernel } from "../../../src/playback/devices/pio/kernel.js";
import { Rp1, type Rp1Options } from "./rp1.js";

export function kernelOf(rp1: Rp1, clock: Clock): Kernel {
  let lastFile = 100;
  return {
    open: (path) => (rp1.open(++lastFile, path), lastFile),
    close: (file) => rp1.close(file),
    ioctl: (file, request, bytes) => rp1.ioctl(file, request, bytes, ++lastFile),
    async startFeeder(_file, stateMachine) {
      let [queue, stopped] = [Promise.resolve(), false];
      async function make({ words, isSong }) {
        const startedUs = clock.nowUs();
        let at = 0;
        const take = async (bytes: number) => words.slice(at, (at += bytes / 4));
        return {
          startedUs,
          result: isSong && stopped ? 0 : await rp1.transfer(stateMachine, words.byteLength, take),
        };
      }
      return {
        send: (transfer) => (queue = queue.then(() => make(transfer))),
        skipSong: () => (stopped = true),
        waitNow: () => undefined,
        close: async () => undefined,
      };
    },
  };
}

/** A `pio` device on a virtual clock. */
export function pioOnVirtualTime(options: Rp1Options = {}) {
  const clock = new VirtualClock();
  const rp1 = new Rp1(clock, options);
  const device = new PioDevice({
    ...thisMachine,
    ...{ clock, kernelRelease: "6.12.47", can: () => true, loadKernel: () => kernelOf(rp1, clock) },
    read: () => "Raspberry Pi 5",
    list: () => ["gpiochip0", rp1.chip, "pio0"],
  });
  return { rp1, device };
}

/** The song's 0: after the rest before it, a word's levels appear half a µs in. */
export const songStartUs = (rp1: Rp1, song = 0) => rp1.startsUs[song] + 1000.5;
