/** The npm package `pigpio`: the C library in this process, as root. */
import type { Playable } from "../../../compiler/schedule/playable.js";
import { hintOf, startDaemon } from "../fixes.js";
import { type Clock, DeviceError, type InputPins, type Playback, type Silenced } from "../device.js";
import type { Machine } from "../machine.js";
import { type Call, PIGPIO_ERROR } from "./calls.js";
import type { PigpioPackage, Pulse } from "./load-package.js";
import { keepingSignals } from "./signals.js";
import { polledInputs } from "./inputs.js";
import { WaveDevice } from "./wave-device.js";

/** The library locks this while any program has it. */
const LOCK_FILE = "/var/run/pigpio.pid";

/** The library has one state for the whole process, so only the last device to close may end it. */
const openDevices = new WeakMap<PigpioPackage, number>();

export class PigpioDevice extends WaveDevice {
  readonly name = "pigpio";
  readonly label = "the pigpio library";

  readonly clock: Clock;
  private started = false;
  private reading = false;

  /** The library is started only when it is used, since no other program can have it meanwhile. */
  constructor(
    private readonly pigpio: PigpioPackage,
    private readonly machine: Machine,
  ) {
    super();
    this.clock = machine.clock;
  }

  claims(): string[] {
    return ["pigpio"];
  }

  override play(song: Playable, playback: Playback): Promise<boolean> {
    return super.play(song, playback).finally(() => this.reading || this.close());
  }

  override silence(pins: readonly number[] | null, activeLow: boolean): Promise<Silenced> {
    return super.silence(pins, activeLow).finally(() => this.reading || this.close());
  }

  /** Starting the library only to ask would take it from others, so its lock is read instead. */
  override async isSounding(): Promise<boolean> {
    if (this.started) return super.isSounding();
    const holder = Number(this.machine.read(LOCK_FILE));
    return holder > 0 && this.machine.list("/proc").includes(String(holder));
  }

  async submit(calls: readonly Call[]): Promise<number[]> {
    // To the package, pin 0 in a pulse means no pin.
    if (calls.some((call) => call.op === "write" && call.pin === 0)) {
      throw new DeviceError(
        "pin-refused",
        "the pigpio package cannot drive GPIO 0",
        "use another pin, or pigpiod",
      );
    }
    if (!this.started) this.start();
    return calls.map((call) => {
      try {
        const result = this.call(call);
        return typeof result === "number" ? result : 0;
      } catch (error) {
        // The package throws pigpio's codes, and the 9998 and 9999 of `waveTxAt` too.
        const code = /pigpio error (-?\d+)/.exec(String(error));
        if (code) return Number(code[1]);
        throw new DeviceError("refused", `the pigpio package failed: ${String(error)}`);
      }
    });
  }

  openInputs(pins: readonly number[]): Promise<InputPins> {
    this.reading = true;
    return polledInputs(this, pins);
  }

  async close(): Promise<void> {
    if (!this.started) return;
    this.started = false;
    const left = (openDevices.get(this.pigpio) ?? 1) - 1;
    openDevices.set(this.pigpio, left);
    if (left === 0) this.pigpio.terminate();
  }

  private start(): void {
    const { pigpio, machine } = this;
    const users = openDevices.get(pigpio) ?? 0;
    try {
      if (users === 0) keepingSignals(() => pigpio.initialize());
    } catch {
      if (machine.read(LOCK_FILE) === null)
        throw new DeviceError(
          "unavailable",
          "the pigpio library did not start",
          hintOf(startDaemon(machine)),
        );
      const hint = "if that is pigpiod, leave --backend out; otherwise take your turn with --wait";
      throw new DeviceError("busy", "the pigpio library is busy: another program has it", hint);
    }
    openDevices.set(pigpio, users + 1);
    this.started = true;
  }

  private call(call: Call): unknown {
    const { pigpio } = this;
    switch (call.op) {
      case "mode":
        return new pigpio.Gpio(call.pin).mode(call.mode);
      case "getMode":
        return new pigpio.Gpio(call.pin).getMode();
      case "pull":
        return new pigpio.Gpio(call.pin).pullUpDown(call.pull);
      case "read":
        return new pigpio.Gpio(call.pin).digitalRead();
      case "write":
        return new pigpio.Gpio(call.pin).digitalWrite(call.level);
      case "levels":
        return new pigpio.GpioBank().read() | 0;
      case "clear":
        return pigpio.waveClear();
      case "addNew":
        return pigpio.waveAddNew();
      case "add":
        return trainsOf(call.pulses).reduce((_, train) => pigpio.waveAddGeneric(train), 0);
      case "create":
        return pigpio.waveCreate();
      case "delete":
        return pigpio.waveDelete(call.wave);
      case "send":
        return pigpio.waveTxSend(call.wave, call.mode);
      case "chain":
        return pigpio.waveChain(call.bytes);
      case "at":
        return pigpio.waveTxAt();
      case "busy":
        return pigpio.waveTxBusy();
      case "stop":
        return pigpio.waveTxStop();
      case "addedUs":
        return pigpio.waveGetMicros();
      case "tick":
        return pigpio.getTick() | 0;
      default:
        return PIGPIO_ERROR.unknownCommand;
    }
  }
}

/**
 * Train n holds the nth pin of each mask. Every train has every pulse, bare delays included, so that pigpio
 * merges them one for one and a segment keeps its padding.
 */
function trainsOf(pulses: Uint32Array): Pulse[][] {
  const left = pulses.slice();
  const trains: Pulse[][] = [];
  const takePin = (at: number): number => {
    const pin = left[at] === 0 ? 0 : 31 - Math.clz32(left[at]);
    left[at] &= ~(1 << pin);
    return pin;
  };
  do {
    const train: Pulse[] = [];
    for (let i = 0; i < left.length; i += 3)
      train.push({ gpioOn: takePin(i), gpioOff: takePin(i + 1), usDelay: left[i + 2] });
    trains.push(train);
  } while (left.some((value, i) => i % 3 !== 2 && value !== 0));
  return trains;
}
