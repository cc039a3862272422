/** Asking about the wiring, and about a chime that was not heard. */
import { DEFAULT_PIN, HEADER } from "../base/pins.js";
import { OptionError } from "../base/options/option-error.js";
import { pinsRule } from "../base/options/rules.js";

export interface Dialogue {
  say(text: string): void;
  /** Null when nobody is to be asked. */
  readonly ask: ((question: string) => Promise<string>) | null;
}

export interface Answers {
  readonly pins?: readonly number[];
  readonly active?: boolean;
  readonly activeLow?: boolean;
}

export const PWM_PINS = [18, 19, 12, 13];

const KINDS = [
  { active: false, activeLow: false, text: "a passive piezo or a speaker: it only clicks on a battery" },
  {
    active: true,
    activeLow: false,
    text: "an active buzzer: it beeps on a battery, and often has a sticker",
  },
  { active: false, activeLow: true, text: 'a passive module marked "low level trigger"' },
  { active: true, activeLow: true, text: 'an active module marked "low level trigger"' },
];

export async function confirm(dialogue: Dialogue, question: string, usual: boolean = true): Promise<boolean> {
  for (;;) {
    const answer = (await dialogue.ask?.(`${question} ${usual ? "[Y/n]" : "[y/N]"} `))?.trim() ?? "";
    if (/^(y|yes|n|no|)$/i.test(answer)) return answer === "" ? usual : /^y/i.test(answer);
  }
}

function headerDrawing(): string {
  const label = (pin: number | string): string => (typeof pin === "number" ? `GPIO ${pin}` : pin);
  const rows = Array.from({ length: HEADER.length / 2 }, (_, row) => {
    const left = 2 * row + 1;
    const right = 2 * row + 2;
    const numbers = `${String(left).padStart(2)} o o ${String(right).padEnd(2)}`;
    return `${label(HEADER[left - 1]).padStart(10)}  ${numbers}  ${label(HEADER[right - 1])}`;
  });
  return ["The header, with the SD card at the top and the board's edge on the right:", ...rows].join("\n");
}

export async function askPins(dialogue: Dialogue, known: Answers, needsPwm: boolean): Promise<Answers> {
  if (!dialogue.ask) return known;
  const fits = (pins: readonly number[]): boolean => !needsPwm || pins.every((pin) => PWM_PINS.includes(pin));
  const usual = known.pins && fits(known.pins) ? known.pins : [needsPwm ? PWM_PINS[0] : DEFAULT_PIN];
  dialogue.say(headerDrawing());
  for (;;) {
    const answer = await dialogue.ask(
      `Which GPIO is the buzzer on? For a place on the header, write BOARD15. [${usual.join()}] `,
    );
    try {
      const pins =
        answer.trim() === "" ? usual : pinsRule(answer.replace(/([a-z])\s+(?=\d)/gi, "$1"), "the pin");
      if (fits(pins)) return { ...known, pins };
      dialogue.say(`PWM is only on GPIO ${PWM_PINS.join(", ")}, so move the wire to one of those.`);
    } catch (error) {
      if (!(error instanceof OptionError)) throw error;
      dialogue.say(`${error.message}.`);
    }
  }
}

export async function askKind(dialogue: Dialogue, known: Answers): Promise<Answers> {
  if (!dialogue.ask) return known;
  const usual = Number(known.active ?? false) + 2 * Number(known.activeLow ?? false) + 1;
  dialogue.say(KINDS.map(({ text }, index) => `  ${index + 1}  ${text}`).join("\n"));
  for (;;) {
    const answer = await dialogue.ask(`Which kind is it? [${usual}] `);
    const kind = KINDS[Number(answer.trim() || usual) - 1] as (typeof KINDS)[number] | undefined;
    if (kind) return { ...known, active: kind.active, activeLow: kind.activeLow };
  }
}

interface Cause {
  readonly text: string;
  ask?(dialogue: Dialogue, known: Answers, needsPwm: boolean): Promise<Answers>;
}

/** Likeliest first. */
export function causesOfSilence({ pins = [DEFAULT_PIN] }: Answers): Cause[] {
  const place = HEADER.indexOf(pins[0]) + 1;
  return [
    {
      text: `Pins have two numbers: GPIO ${pins[0]} is number ${place} on the header. Count to your wire.`,
      ask: askPins,
    },
    {
      text: "If it only clicked, it is passive. If it rasped, it is active. If it never stops, it is a low level trigger.",
      ask: askKind,
    },
    {
      text: "The other leg goes to ground, and a leg marked + to the GPIO. A module with three pins needs 3.3 V too.",
    },
    {
      text: "Peel off any sticker, and push the wires in. A speaker needs a transistor, and some breadboards' rails break in the middle.",
    },
  ];
}
