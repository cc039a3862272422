/** One sysfs PWM channel. The kernel refuses any state whose period is 0 or shorter than its duty. */
import { pollUntil } from "../clock.js";
import { GROUP, FailedCheck } from "../checks.js";
import { DeviceError } from "../device.js";
import type { Machine } from "../machine.js";

/** After an export, udev takes a moment to give the new files their permissions. */
const UDEV_PATIENCE_US = 2e6;
const UDEV_RETRY_US = 20_000;
const RESTING_PERIOD_NS = 1e6;
/** Older kernels read the period as a 32-bit number. */
const LONGEST_PERIOD_NS = 2 ** 31 - 1;

export class PwmChannel {
  private readonly path: string;
  private periodNs = 0;
  private dutyNs = 0;

  constructor(
    private readonly machine: Machine,
    private readonly chipPath: string,
    private readonly number: number,
  ) {
    this.path = `${chipPath}/pwm${number}`;
  }

  get enabled(): boolean {
    return this.read("enable") === "1";
  }

  get sounding(): boolean {
    return this.enabled && Number(this.read("duty_cycle")) > 0;
  }

  /** For a channel that is not ours: its polarity stays. Returns whether it was sounding. */
  hush(): boolean {
    const { sounding } = this;
    if (sounding) this.write(`${this.path}/duty_cycle`, 0);
    return sounding;
  }

  /** Leaves the channel enabled with no duty, because a disabled output has no promised level. */
  async open(activeLow: boolean): Promise<void> {
    const { machine } = this;
    if (!machine.list(this.chipPath).includes(`pwm${this.number}`))
      this.write(`${this.chipPath}/export`, this.number);
    const files = ["period", "duty_cycle", "polarity", "enable"].map((name) => `${this.path}/${name}`);
    const areWritable = (): boolean => files.every((file) => machine.can("write", file));
    await pollUntil(areWritable, {
      patienceUs: UDEV_PATIENCE_US,
      everyUs: UDEV_RETRY_US,
      clock: machine.clock,
    });
    this.periodNs = Number(this.read("period"));
    this.dutyNs = Number(this.read("duty_cycle"));
    this.set(RESTING_PERIOD_NS, 0);
    const polarity = activeLow ? "inversed" : "normal";
    if (this.read("polarity") !== polarity) {
      if (this.enabled) this.write(`${this.path}/enable`, 0);
      this.write(`${this.path}/polarity`, polarity);
    }
    this.write(`${this.path}/enable`, 1);
  }

  /** A pulse as long as the period holds the pin active. */
  sound(hz: number, pulseUs: number): void {
    const periodNs = Math.min(Math.round(1e9 / hz), LONGEST_PERIOD_NS);
    this.set(periodNs, Math.min(periodNs, Math.round(periodNs * ((pulseUs * hz) / 1e6))));
  }

  silence(): void {
    this.set(this.periodNs, 0);
  }

  /** Whichever write goes first, the duty stays below the period in between, so the pin is never held high. */
  private set(periodNs: number, dutyNs: number): void {
    const periodFirst = periodNs > this.periodNs;
    if (periodFirst) this.setPeriod(periodNs);
    if (dutyNs !== this.dutyNs) this.write(`${this.path}/duty_cycle`, dutyNs);
    this.dutyNs = dutyNs;
    if (!periodFirst) this.setPeriod(periodNs);
  }

  private setPeriod(periodNs: number): void {
    if (periodNs !== this.periodNs) this.write(`${this.path}/period`, periodNs);
    this.periodNs = periodNs;
  }

  private read(name: string): string | undefined {
    return this.machine.read(`${this.path}/${name}`)?.trim();
  }

  private write(path: string, value: number | string): void {
    try {
      this.machine.write(path, String(value));
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === "EACCES" || code === "EPERM") {
        throw new FailedCheck(GROUP, `no permission to write ${path}`, GROUP.fix(this.machine));
      }
      const hint = code === "EBUSY" ? "a driver, such as analogue audio, holds this channel" : null;
      throw new DeviceError("refused", `the kernel refused ${value} for ${path} (${code})`, hint);
    }
  }
}
