/** `trkc setup`: mends what `doctor` finds, saves the wiring, and ends with a chime. */
import { DEFAULT_PIN } from "../base/pins.js";
import { type Board, findBoard } from "../playback/devices/board.js";
import { pollUntil } from "../playback/devices/clock.js";
import { GROUP, failureOf } from "../playback/devices/checks.js";
import { enablePwm, type Fix, hintOf, type Step, stepText } from "../playback/devices/fixes.js";
import type { Machine } from "../playback/devices/machine.js";
import { findChip, overlayPins } from "../playback/devices/pwm/chip.js";
import { findFailedChecks } from "./doctor/failed-checks.js";
import { withSettings } from "../files/settings.js";
import { findAudioPlayers } from "../playback/player/speaker.js";
import { type Admin, APT_IS_BUSY } from "./admin.js";
import { offerDoorbell } from "./doorbell.js";
import {
  type Answers,
  askKind,
  askPins,
  causesOfSilence,
  confirm,
  type Dialogue,
  PWM_PINS,
} from "./questions.js";

export interface SetupParts {
  readonly machine: Machine;
  readonly dialogue: Dialogue;
  /** Null to change nothing, and only show. */
  readonly admin: Admin | null;
  readonly settings: { readonly path: string; readonly text: string };
  /** The text of the server's service. With it, a buzzer that works can be made a doorbell. */
  readonly unit?: string;
  chime(answers: Answers): Promise<void>;
}

/** The fixes that wait for a reboot, which empties `/run`. */
const WAITING_PATH = "/run/trkc-setup";
const DAEMON_START = { patienceUs: 5e6, everyUs: 200_000 };
const OTHER_APT = { patienceUs: 900e6, everyUs: 3e6 };

export class Setup {
  private readonly afterwards = new Set<Fix["afterwards"]>();
  private isComplete = true;
  private settingsText: string;

  constructor(private readonly parts: SetupParts) {
    this.settingsText = parts.settings.text;
  }

  /** False if something is left that keeps the buzzer silent. */
  async run(known: Answers): Promise<boolean> {
    const { machine, dialogue, admin } = this.parts;
    const board = findBoard(machine);
    if (!board) return this.checkSpeakers();
    dialogue.say(`This is a ${board.model}.`);
    const needsPwm = !(await this.mendExactTiming(board));
    if (needsPwm) {
      dialogue.say("PWM can play meanwhile: one voice on a pin, with the CPU timing the note changes.");
      if (!(await confirm(dialogue, "Use PWM?"))) return false;
    }
    const answers = await askKind(dialogue, await askPins(dialogue, known, needsPwm));
    if (needsPwm) await this.mendPwm(board, answers);
    await this.save(answers);
    if (!admin) return true;
    if (this.afterwards.has("reboot"))
      dialogue.say(
        'Now reboot, with "sudo reboot". Then "sudo trkc setup" checks the rest, and plays a chime.',
      );
    else if (this.afterwards.has("log in again")) dialogue.say("Log out and in again, to play without sudo.");
    if (!this.isComplete || this.afterwards.has("reboot")) return this.isComplete;
    return this.listen(answers, needsPwm);
  }

  private async checkSpeakers(): Promise<boolean> {
    const { machine, dialogue, admin, chime } = this.parts;
    dialogue.say(
      "This is not a Raspberry Pi, so there is nothing to set up: songs play through its speakers.",
    );
    const player = findAudioPlayers(machine).at(0);
    dialogue.say(
      player ? `They play through ${player.name}.` : "It has no audio player: install alsa-utils or ffmpeg.",
    );
    if (!player || !admin) return Boolean(player);
    await chime({});
    if (await confirm(dialogue, "Did you hear a chime?")) return true;
    dialogue.say(
      'Check the volume and the output, and try without sudo. "trkc render chime -o chime.wav" makes a file to try elsewhere.',
    );
    return false;
  }

  /** False if only PWM is left. */
  private async mendExactTiming(board: Board): Promise<boolean> {
    let hasExactTiming = true;
    for (const { check, message, fix } of await findFailedChecks(this.parts.machine, board)) {
      if (await this.mend(message, fix)) continue;
      if (check.isForExactTiming) hasExactTiming = false;
      else this.isComplete = false;
    }
    return hasExactTiming;
  }

  private async mendPwm(board: Board, { pins }: Answers): Promise<void> {
    const { machine, dialogue } = this.parts;
    const group = board.hasRp1 ? null : failureOf(GROUP, machine);
    if (group && !(await this.mend(group.message, group.fix))) this.isComplete = false;
    const wanted = pins?.filter((pin) => PWM_PINS.includes(pin)) ?? [];
    const routed = overlayPins(machine);
    const isLoaded = findChip(machine, board) !== null;
    const isRouted = routed ? wanted.every((pin) => routed.includes(pin)) : isLoaded;
    if (isRouted && !isLoaded) this.afterwards.add("reboot");
    if (!isRouted && routed)
      dialogue.say(
        `config.txt gives PWM to other pins already, for a fan perhaps. Use GPIO ${routed.join(" or ")}, or take that line out.`,
      );
    if (!isRouted && (routed || !(await this.mend("PWM is off", enablePwm(machine, wanted)))))
      this.isComplete = false;
    if (wanted.length > 0) return;
    dialogue.say(`Wire the buzzer to GPIO ${PWM_PINS[0]}, and then: sudo trkc setup --pin ${PWM_PINS[0]}`);
    this.isComplete = false;
  }

  /** True if it is done, or would be. */
  private async mend(failure: string, fix: Fix): Promise<boolean> {
    const { machine, dialogue, admin } = this.parts;
    const waiting = machine.read(WAITING_PATH) ?? "";
    if (waiting.includes(fix.title)) {
      this.afterwards.add("reboot");
      return true;
    }
    dialogue.say(`\n${failure}.`);
    if (fix.steps.length === 0) {
      dialogue.say(`  ${hintOf(fix)}`);
      return false;
    }
    dialogue.say([`To ${fix.title}:`, ...fix.steps.map((step) => `  ${stepText(step)}`)].join("\n"));
    if (!admin) return true;
    if (!(await confirm(dialogue, "Do that?"))) return false;
    if (!(await this.take(fix.steps)) || !(await this.hasWorked(fix))) {
      if (fix.undo) dialogue.say("Undoing that.");
      // A step of the undo fails where there is nothing to undo.
      for (const step of fix.undo ?? []) await this.attempt(step);
      return false;
    }
    this.afterwards.add(fix.afterwards);
    if (fix.afterwards === "reboot") admin({ write: WAITING_PATH, text: `${waiting}${fix.title}\n` });
    return true;
  }

  /** systemd counts pigpiod as started before it listens, and even if it then gives up. */
  private async hasWorked({ steps, whatIsLeft }: Fix): Promise<boolean> {
    const { machine, dialogue } = this.parts;
    const left = whatIsLeft?.(machine) ?? null;
    if (left !== null) {
      dialogue.say(`${left}. Run setup again when there is a newer one.`);
      return false;
    }
    if (!steps.some((step) => "run" in step && step.run.includes("pigpiod"))) return true;
    const answers = async (): Promise<boolean> =>
      (await findFailedChecks(machine, findBoard(machine) as Board)).length === 0;
    if (await pollUntil(answers, { ...DAEMON_START, clock: machine.clock })) return true;
    dialogue.say('pigpiod does not answer. "journalctl -u pigpiod" says why.');
    return false;
  }

  /** Stops at the first step that fails. */
  private async take(steps: readonly Step[]): Promise<boolean> {
    for (const step of steps) {
      const failure = await this.attempt(step);
      if (failure === null) continue;
      this.parts.dialogue.say(`Failed to ${stepText(step).replace(/^sudo/, "run")}: ${failure}.`);
      return false;
    }
    return true;
  }

  private async attempt(step: Step): Promise<string | null> {
    const { admin, dialogue, machine } = this.parts;
    let failure = admin?.(step) ?? null;
    if (failure !== APT_IS_BUSY) return failure;
    dialogue.say(`Waiting for up to 15 minutes: ${failure}.`);
    const hasRun = (): boolean => {
      failure = admin?.(step) ?? null;
      return failure !== APT_IS_BUSY;
    };
    await pollUntil(hasRun, { ...OTHER_APT, clock: machine.clock });
    return failure;
  }

  private async save({ pins, active, activeLow }: Answers): Promise<void> {
    const { dialogue, admin, settings } = this.parts;
    const word = (isOn: boolean): string => (isOn ? "yes" : "no");
    const values = {
      ...(pins && { pin: pins.join() }),
      ...(active !== undefined && { active: word(active) }),
      ...(activeLow !== undefined && { "active-low": word(activeLow) }),
    };
    const text = withSettings(this.settingsText, values);
    if (Object.keys(values).length === 0 || text === this.settingsText) return;
    if (!admin) return dialogue.say(`\nThe wiring would be saved in ${settings.path}.`);
    if (!(await this.take([{ write: settings.path, text }]))) {
      this.isComplete = false;
      return;
    }
    this.settingsText = text;
    dialogue.say(`Saved in ${settings.path}.`);
  }

  private async listen(first: Answers, needsPwm: boolean): Promise<boolean> {
    const { dialogue, chime } = this.parts;
    let answers = first;
    for (const cause of [null, ...causesOfSilence(first)]) {
      if (cause) dialogue.say(`\n${cause.text}`);
      if (cause?.ask) answers = await cause.ask(dialogue, answers, needsPwm);
      else if (cause) await dialogue.ask?.("Press Enter to play it again. ");
      await this.save(answers);
      dialogue.say("Playing a chime.");
      await chime(answers);
      if (!(await confirm(dialogue, "Did you hear it?"))) continue;
      dialogue.say("All set. Try: trkc run 'C6 E6 G6:2'");
      const { machine, unit } = this.parts;
      const buzzerPins = answers.pins ?? [DEFAULT_PIN];
      if (unit && dialogue.ask)
        await offerDoorbell({ machine, dialogue, buzzerPins, unit, take: (steps) => this.take(steps) });
      return true;
    }
    dialogue.say('The buzzer may be broken: try another. "trkc doctor" checks the Pi.');
    return false;
  }
}
