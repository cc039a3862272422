/** A stand-in for the npm package, with its quirks: pins for masks, errors thrown, and nothing before `initialize`. */
import type { Clock } from "../../src/playback/devices/device.js";
import type { Call } from "../../src/playback/devices/pigpio/calls.js";
import type { PigpioPackage } from "../../src/playback/devices/pigpio/load-package.js";
import { WaveEngine } from "../../src/playback/devices/pigpio/sim/engine.js";

const NOT_INITIALISED = -31;

export function fakePigpio(clock: Clock, engine = new WaveEngine()): PigpioPackage & { running: boolean } {
  function native(name: string, call: Call) {
    engine.dma.runUntil(clock.nowUs());
    const result = pigpio.running ? engine.call(call) : NOT_INITIALISED;
    if (result < 0 || (call.op === "at" && result >= 9998))
      throw new Error(`pigpio error ${result} in ${name}`);
    return result;
  }
  const mask = (pin: number) => (pin > 0 ? 1 << pin : 0);

  class Gpio {
    constructor(readonly pin: number) {}
    mode = (mode: number) => (native("gpioSetMode", { op: "mode", pin: this.pin, mode }), this);
    getMode = () => native("gpioGetMode", { op: "getMode", pin: this.pin });
    pullUpDown = (pull: number) => (native("gpioSetPullUpDown", { op: "pull", pin: this.pin, pull }), this);
    digitalRead = () => native("gpioRead", { op: "read", pin: this.pin });
    digitalWrite = (level: number) => (native("gpioWrite", { op: "write", pin: this.pin, level }), this);
  }
  class GpioBank {
    read = () => native("gpioRead_Bits_0_31", { op: "levels" });
  }

  const pigpio = {
    running: false,
    Gpio,
    GpioBank,
    DISABLE_FIFO_IF: 1,
    DISABLE_SOCK_IF: 2,
    initialize: () => void (pigpio.running = true),
    terminate: () => void (pigpio.running = false),
    getTick: () => clock.nowUs() >>> 0,
    waveClear: () => void native("gpioWaveClear", { op: "clear" }),
    waveAddNew: () => void native("gpioWaveAddNew", { op: "addNew" }),
    waveAddGeneric(train) {
      if (train.some(({ gpioOn, gpioOff }) => !(gpioOn < 32 && gpioOff < 32)))
        throw new Error("EINVAL, gpioWaveAddGeneric");
      const pulses = Uint32Array.from(
        train.flatMap(({ gpioOn, gpioOff, usDelay }) => [mask(gpioOn), mask(gpioOff), usDelay]),
      );
      return native("gpioWaveAddGeneric", { op: "add", pulses });
    },
    waveCreate: () => native("gpioWaveCreate", { op: "create" }),
    waveDelete: (wave: number) => void native("gpioWaveDelete", { op: "delete", wave }),
    waveTxSend: (wave: number, mode: number) => native("gpioWaveTxSend", { op: "send", wave, mode }),
    waveChain: (bytes) => void native("gpioWaveChain", { op: "chain", bytes: [...Buffer.from(bytes)] }),
    waveTxAt: () => native("gpioWaveTxAt", { op: "at" }),
    waveTxBusy: () => native("gpioWaveTxBusy", { op: "busy" }),
    waveTxStop: () => void native("gpioWaveTxStop", { op: "stop" }),
    waveGetMicros: () => native("gpioWaveGetMicros", { op: "addedUs" }),
  };
  return pigpio;
}
