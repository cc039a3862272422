/** The hours in which only urgent songs sound. */
import { execFile } from "node:child_process";
import { refuse } from "../base/options/rules.js";
import { findBoard } from "../playback/devices/board.js";
import type { Machine } from "../playback/devices/machine.js";

/** Minutes after midnight. They go over midnight if the end is the earlier. */
export interface DailyHours {
  readonly fromMinute: number;
  readonly toMinute: number;
}

const ASK_AGAIN_MS = 30_000;
/** A clock that reads earlier than this was never set. */
const EARLIEST_YEAR = 2026;

export function dailyHoursRule(text: string, name: string): DailyHours {
  const time = "([01]?\\d|2[0-3]|24(?!:(?!00)))(?::([0-5]\\d))?";
  const parts = new RegExp(`^${time} ?[-–] ?${time}$`).exec(text);
  if (!parts) return refuse(name, "two times of day, as in 22:00-07:00", text);
  const [fromMinute, toMinute] = [1, 3].map((at) => 60 * Number(parts[at]) + Number(parts[at + 1] ?? 0));
  if (fromMinute === toMinute) refuse(name, "two different times", text, "00:00-24:00 is the whole day");
  return { fromMinute, toMinute };
}

/** By the clock on the wall, so summer time needs no care. */
export function isWithin({ fromMinute, toMinute }: DailyHours, now: Date): boolean {
  const minute = 60 * now.getHours() + now.getMinutes();
  if (fromMinute < toMinute) return minute >= fromMinute && minute < toMinute;
  return minute >= fromMinute || minute < toMinute;
}

export class QuietHours {
  private isClockSet = false;

  /** `volume` is how loud a song may be in them, if it may play at all. */
  constructor(
    private readonly hours: DailyHours,
    readonly volume: number | undefined,
    private readonly warn: (message: string) => void,
  ) {}

  /** A Pi keeps no time while it is off, so its clock counts only once the network has set it. */
  async checkClock(machine: Machine): Promise<void> {
    const answer = findBoard(machine) ? await askIfClockIsSet() : "yes";
    this.isClockSet = answer !== "no";
    if (this.isClockSet) return;
    this.warn("the clock has not been set from the network, so there are no quiet hours until it is");
    setTimeout(() => void this.checkClock(machine), ASK_AGAIN_MS).unref();
  }

  hushes(priority: number, now: Date = new Date()): boolean {
    const isKnown = this.isClockSet && now.getFullYear() >= EARLIEST_YEAR;
    return priority <= 0 && isKnown && isWithin(this.hours, now);
  }
}

/** Empty where there is no systemd to ask, as in a container, whose host keeps the time. */
function askIfClockIsSet(): Promise<string> {
  const args = ["show", "--property=NTPSynchronized", "--value"];
  return new Promise((resolve) => {
    execFile("timedatectl", args, { timeout: 3000 }, (error, output) =>
      resolve(error?.killed ? "no" : output.trim()),
    );
  });
}
