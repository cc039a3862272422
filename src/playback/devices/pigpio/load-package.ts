/** Loads the npm package `pigpio`, which is optional. */
import { createRequire } from "node:module";

export interface Pulse {
  /** A pin number, not a mask; 0 is none. */
  readonly gpioOn: number;
  readonly gpioOff: number;
  readonly usDelay: number;
}

interface Gpio {
  mode(mode: number): unknown;
  getMode(): number;
  pullUpDown(pull: number): unknown;
  digitalRead(): number;
  digitalWrite(level: number): unknown;
}

/** The part of the package that is used. */
export interface PigpioPackage {
  readonly Gpio: new (pin: number) => Gpio;
  readonly GpioBank: new () => { read(): number };
  readonly DISABLE_FIFO_IF: number;
  readonly DISABLE_SOCK_IF: number;
  configureInterfaces?(flags: number): void;
  initialize(): void;
  terminate(): void;
  getTick(): number;
  waveClear(): void;
  waveAddNew(): void;
  waveAddGeneric(pulses: Pulse[]): number;
  waveCreate(): number;
  waveDelete(id: number): void;
  waveTxSend(id: number, mode: number): number;
  waveChain(bytes: readonly number[]): void;
  waveTxAt(): number;
  waveTxBusy(): number;
  waveTxStop(): void;
  waveGetMicros(): number;
}

/** `configureInterfaces` throws once the library has been started, so the package is set up only once. */
let loaded: PigpioPackage | undefined;

/** Null unless the package is installed and was built against the C library. */
export function loadPigpio(): PigpioPackage | null {
  if (loaded) return loaded;
  const { warn } = console;
  // Without its C library the package prints a page of warnings, and exports functions that throw.
  console.warn = (): void => undefined;
  try {
    const pigpio = createRequire(import.meta.url)("pigpio") as PigpioPackage;
    // The library would otherwise open its own unauthenticated port, on every interface, while a song plays.
    pigpio.configureInterfaces?.(pigpio.DISABLE_FIFO_IF | pigpio.DISABLE_SOCK_IF);
    loaded = pigpio;
    return loaded;
  } catch {
    return null;
  } finally {
    console.warn = warn;
  }
}
