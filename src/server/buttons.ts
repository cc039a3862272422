/** Doorbell buttons, each of which queues a song by name. */
import { EventEmitter } from "node:events";
import { systemClock } from "../playback/devices/clock.js";
import { DeviceError } from "../playback/devices/device.js";
import { thisMachine } from "../playback/devices/machine.js";
import { watchButtons } from "../playback/player/button.js";
import { failure } from "./http.js";
import type { Spooler } from "./spooler.js";

export interface Button {
  readonly pin: number;
  readonly song: string;
}

interface ButtonParts {
  warn(message: string, hint?: string | null): void;
  onBug(error: unknown): void;
}

const RETRY_US = 1e6;

/** It emits "press" with a `Button`, whether or not that rings. */
export class Buttons extends EventEmitter {
  private readonly lastPresses = new Map<number, Date>();
  /** The songs that presses have asked for, and that are not in the queue yet. */
  private readonly asked = new Set<string>();
  private isWatching = false;

  constructor(
    readonly all: readonly Button[],
    private readonly parts: ButtonParts,
  ) {
    super();
  }

  status(): object[] {
    const { isWatching: ready } = this;
    return this.all.map((button) => ({
      ...button,
      ready,
      lastPress: this.lastPresses.get(button.pin) ?? null,
    }));
  }

  /** Until the signal aborts. At boot the device may not be there yet. */
  async watch(spooler: Spooler, signal: AbortSignal): Promise<void> {
    const onLost = ({ message, hint }: DeviceError): void => {
      this.isWatching = false;
      this.parts.warn(`no button can be read: ${message}`, hint);
    };
    const onReady = (): void => {
      this.isWatching = true;
    };
    const onPress = (pin: number): void => void this.press(spooler, pin);
    const pins = this.all.map(({ pin }) => pin);
    for (const { song } of this.all) void spooler.prepare(song).catch((error) => this.complain(song, error));
    for (; !signal.aborted; await systemClock.sleep(RETRY_US, signal)) {
      try {
        await watchButtons(await spooler.device(), thisMachine, { pins, signal, onPress, onLost, onReady });
      } catch (error) {
        if (!(error instanceof DeviceError)) throw error;
        onLost(error);
      }
    }
  }

  private async press(spooler: Spooler, pin: number): Promise<void> {
    const button = this.all.find((each) => each.pin === pin) as Button;
    const { song } = button;
    this.lastPresses.set(pin, new Date());
    this.emit("press", button);
    if (this.asked.has(song) || spooler.isQueued(song)) return;
    this.asked.add(song);
    await spooler
      .submit({ song: { name: song }, parameters: {} })
      .catch((error) => this.complain(song, error));
    this.asked.delete(song);
  }

  private complain(song: string, error: unknown): void {
    const { error: reason, hint } = failure(error, this.parts.onBug).json;
    this.parts.warn(`a button cannot play ${song}: ${reason}`, hint);
  }
}
