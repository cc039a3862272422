/** What boards and libraries offer. A name that is not here does nothing, and gives a value that is not known. */
import { letterToMidi, midiToHz } from "../base/pitch.js";
import { quote } from "../base/text.js";
import { identityOf, type LibraryCall } from "./library-call.js";
import type { Buzzer } from "./recorder.js";
import { End, Fault } from "./errors.js";
import { THREAD_CALLS } from "./threads.js";
import type { Timing } from "./tree.js";
import {
  Dict,
  Unknown,
  isNumber,
  isTrue,
  itemsOf,
  ListValue,
  numberOf,
  Real,
  textOf,
  type Value,
} from "./values.js";

/** A wait that is this much shorter than its tone is only rounding. */
const QUEUE_SLACK_US = 5000;

type CallHandler = (call: LibraryCall) => Value | void;

/** "A4", "c#5", "Bb3", or a MIDI number up to `highestMidi`, as gpiozero and picozero take them. */
function pitchOf(value: Value | undefined, highestMidi: number = 127): number {
  if (typeof value === "number" && value > 0 && value <= highestMidi) return midiToHz(value);
  if (typeof value !== "string") return numberOf(value ?? 0);
  const [, letter, sign, octave] = /^([a-g])([#♯b♭]?)(\d)$/i.exec(value) ?? [];
  if (letter)
    return midiToHz(
      letterToMidi(letter, Number(octave)) + Number(/[#♯]/.test(sign)) - Number(/[b♭]/.test(sign)),
    );
  if (value === "") return 0;
  throw new Fault(`${quote(value)} is not a note`);
}

/** Arduino's take whole numbers, and a length of 0 means until it is stopped. */
function wholeTone(call: LibraryCall, timing: Timing, voice: Buzzer, hzAt: number): void {
  call.tone(
    timing,
    voice,
    Math.trunc(call.number(hzAt)),
    1000 * Math.trunc(call.number(hzAt + 1, 0)) || Infinity,
  );
}

/** Tone32's takes a channel too. */
function arduinoTone(call: LibraryCall): void {
  const { program, recorder } = call.board;
  const timing = call.values.length > 3 ? "blocks" : (program.toneTiming ?? "runs on");
  const buzzer = call.pin();
  const last = buzzer.notes.at(-1);
  if (timing === "queues" && buzzer.queuedUntilUs > recorder.nowUs + QUEUE_SLACK_US)
    recorder.assume(
      "this tone waits for the one before, as on an ESP32; on an Uno it would cut that one off",
    );
  const losesLast =
    last?.startUs === recorder.nowUs && last.endUs < Infinity && last.hz !== Math.trunc(call.number(1));
  if (timing === "runs on" && losesLast)
    recorder.assume(
      "this tone replaces the one before at once, as on an Uno; an ESP32 would play them in turn",
    );
  wholeTone(call, timing, buzzer, 1);
}

/** With no count it goes on for ever, which is played once. */
function beepPicozero(call: LibraryCall): void {
  const onUs = 1e6 * call.number(0, 1, "on_time");
  const offUs = 1e6 * call.number(1, onUs / 1e6, "off_time");
  const beep = (): void => {
    for (let pass = 0; pass < call.number(2, 1, "n"); pass++) {
      call.board.recorder.budget.spend(10);
      call.tone("blocks", call.own(), call.own().hz || 440, onUs);
      call.wait(offUs);
    }
  };
  if (call.number(3, 0, "wait")) beep();
  else call.board.beside(beep);
}

function readBeside(call: LibraryCall, file: Value | undefined): string | null {
  const name =
    file instanceof Unknown && /\bopen\(\)$/.test(file.name) ? file.detail.replace(/^\.\//, "") : "";
  return /\.json$/i.test(name) ? call.board.program.readBeside(name) : null;
}

function parseJson(call: LibraryCall): Value {
  const [source] = call.values;
  const text = typeof source === "string" ? source : readBeside(call, source);
  if (text === null) return call.result;
  const revive = (_: string, value: unknown): Value => {
    call.board.recorder.budget.spend(8);
    if (typeof value === "number") return Number.isInteger(value) ? value : new Real(value);
    if (typeof value === "boolean") return Number(value);
    if (Array.isArray(value)) return new ListValue(value as Value[]);
    if (typeof value !== "object" || value === null) return value as Value;
    const dict = new Dict();
    for (const [key, item] of Object.entries(value)) dict.set(key, item as Value);
    return dict;
  };
  try {
    return JSON.parse(text, revive) as Value;
  } catch (error) {
    throw error instanceof SyntaxError ? new Fault("the JSON that it reads has a mistake") : error;
  }
}

function pwm(voice: Buzzer, hz: number, share: number): void {
  if (hz !== voice.soundingHz) voice.stop();
  voice.hz = hz;
  voice.setDuty(hz > 0 ? share : 0);
}

/** MicroPython's and CircuitPython's keywords, at the making of a PWM or in its `init`. */
function setUpPwm(call: LibraryCall, voice: Buzzer, hz: number, share: number): void {
  const duty = call.number(-1, 0, "duty_u16", "duty_cycle") / 65_536 || call.number(-1, 0, "duty") / 1024;
  pwm(voice, call.number(-1, hz, "freq", "frequency"), duty || share);
}

function playPicozero(call: LibraryCall): void {
  const tune = call.value(0, "tune") ?? 440;
  const notes = tune instanceof ListValue && tune.items[0] instanceof ListValue ? tune.items : [tune];
  for (let pass = 0; pass < call.number(3, 1, "n"); pass++) {
    for (const note of notes) {
      const [pitch, seconds = call.number(1, 1, "duration")] =
        note instanceof ListValue ? note.items : [note];
      call.board.recorder.budget.spend(10);
      call.tone(
        "blocks",
        call.own(),
        Math.trunc(pitchOf(pitch, 128)),
        1e6 * numberOf(seconds),
        notes.length > 1 ? 0.9 : 1,
      );
    }
  }
}

function playMicrobit(call: LibraryCall): void {
  const tune = call.value(0, "music");
  const { microbit } = call.board;
  microbit.restart();
  for (const text of typeof tune === "string" ? [tune] : itemsOf(tune)) {
    const note = microbit.read(textOf(text));
    if (!note) throw new Fault(`${quote(textOf(text))} is not a note`);
    call.tone("blocks", call.own(null), note.hz, 1000 * note.stepMs, note.soundMs / note.stepMs);
  }
}

const stopOwn: CallHandler = (call) => call.own().setDuty(0);
const setLevel = (voice: Buzzer, value: Value | undefined): void => {
  if (value !== undefined && !(value instanceof Unknown)) voice.setLevel(isTrue(value));
};
/** With no value, MicroPython's methods only ask. */
const setter =
  (set: (voice: Buzzer, value: number) => void, get: (voice: Buzzer) => number): CallHandler =>
  (call) =>
    call.values.length === 0 ? get(call.own()) : set(call.own(), call.number(0));
const duty = (full: number): CallHandler =>
  setter(
    (voice, value) => voice.setDuty(value / full),
    (voice) => (voice.isOn ? full / 2 : 0),
  );
const frequency = setter(
  (voice, hz) => voice.setFrequency(hz),
  ({ hz }) => hz,
);

/** Calls that can begin a sound. "=" marks an assignment, and "." any object's method. */
const SOUNDS: Record<string, CallHandler> = {
  tone: arduinoTone,
  NewTone: (call) => wholeTone(call, "runs on", call.pin(), 1),
  "CircuitPlayground.playTone": (call) =>
    wholeTone(call, call.number(2, 1) ? "blocks" : "runs on", call.own(), 0),
  "Speaker().beep": beepPicozero,
  analogWriteFreq: ({ board: { analog }, values }) => {
    analog.hz = Math.trunc(numberOf(values[0]));
    for (const buzzer of analog.buzzers) buzzer.setFrequency(analog.hz);
  },
  TimerFreeTone: (call) => call.tone("blocks", call.pin(), call.number(1), 1000 * call.number(2)),
  "softToneWrite pwmToneWrite": (call) => call.pin().setFrequency(Math.trunc(call.number(1))),
  ledcWriteTone: (call) => {
    const buzzer = call.pin();
    buzzer.hz = Math.trunc(call.number(1));
    buzzer.play(buzzer.hz);
  },
  ledcWriteNote: (call) => {
    const note = call.values[1];
    const [, letter, sign] = /^NOTE_([A-G])([sb]?)$/.exec(note instanceof Unknown ? note.name : "") ?? [];
    const key = letter
      ? letterToMidi(letter, -1) + Number(sign === "s") - Number(sign === "b")
      : call.number(1);
    call.pin().play(midiToHz(key + 12 * (Math.trunc(call.number(2)) + 1)));
  },
  toneAC: (call) => {
    const lengthUs = 1000 * Math.trunc(call.number(2, 0));
    const hz = call.number(1, 10) > 0 ? Math.trunc(call.number(0, 0)) : 0;
    call.tone(call.number(3, 0) ? "runs on" : "blocks", call.own(null), hz, lengthUs || Infinity);
  },
  "Beep .Beep": (call) =>
    call.tone("blocks", call.own(null), call.number(0, 800), 1000 * call.number(1, 200)),
  "simpleio.tone": (call) =>
    call.tone(
      "blocks",
      call.pin(),
      call.number(1, undefined, "frequency"),
      1e6 * call.number(2, 1, "duration"),
    ),
  ".play_tone": (call) => call.tone("blocks", call.own(), call.number(0), 1e6 * call.number(1)),
  // miniQ's.
  ".setBuzzerTone": (call) => call.tone("blocks", call.own(), call.number(0), 1000 * call.number(1)),
  ".start_tone": (call) => call.own().play(call.number(0)),
  // M5Stack's does not wait. tinkerlib's is written as if it did.
  ".tone": (call) => wholeTone(call, call.isOf(/Buzzer\(\)$/) ? "blocks" : "runs on", call.own(), 0),
  "music.play": playMicrobit,
  "music.pitch": (call) => {
    const lengthMs = call.number(1, -1, "duration");
    const timing = call.number(3, 1, "wait") ? "blocks" : "runs on";
    call.tone(
      timing,
      call.own(null),
      call.number(0, undefined, "frequency"),
      lengthMs < 0 ? Infinity : 1000 * lengthMs,
    );
  },
  ".play": (call) => {
    if (call.isOf(/\bSpeaker\(\)$/)) return playPicozero(call);
    if (call.values.length === 0 || call.isOf(/mp3|player|mixer|audio/i)) return call.result;
    if (call.isOf(/^Tone$/) || call.values.length === 2) return wholeTone(call, "runs on", call.own(), 0);
    return call.own().play(pitchOf(call.values[0]));
  },
  ".ChangeFrequency .change_frequency .freq .set_frequency frequency= freq=": frequency,
  ".ChangeDutyCycle .change_duty_cycle .start": (call) =>
    call.values.length > 0 && isNumber(call.values[0]) ? duty(100)(call) : call.result,
  ".duty_u16 duty_cycle=": duty(65_535),
  ".duty": duty(1023),
  ".hardware_PWM": (call) => pwm(call.pin(), call.number(1), call.number(2) / 1e6),
  ".tx_pwm": (call) => pwm(call.pin(1), call.number(2), call.number(3) / 100),
  ".set_PWM_frequency": (call) => {
    call.pin().isOn ??= false;
    call.pin().setFrequency(call.number(1));
  },
  ".set_PWM_dutycycle": (call) => call.pin().setDuty(call.number(1) / 255),
  "PWM .PWM": (call) => {
    const voice = call.own(call.result);
    setUpPwm(call, voice, call.number(1, 0), 0);
    // MicroPython's starts with a duty on an ESP32, and none on a Pico. A program for a Pico goes on to set one.
    if (!/GPIO/.test(call.callee.name) && call.value(-1, "duty", "duty_u16") === undefined) voice.isOn = null;
    return call.result;
  },
  "PWMOut .PWMOut HardwarePWM": (call) => {
    setUpPwm(call, call.own(call.result), call.number(-1, 500, "hz"), 0);
    return call.result;
  },
  "PWMOutputDevice .PWMOutputDevice": (call) => {
    setUpPwm(call, call.own(call.result), 100, call.number(-1, 0, "initial_value"));
    return call.result;
  },
  // A toggled pin needs waits this short.
  "delayMicroseconds _delay_us usleep sleep_us .sleep_us ets_delay_us": (call) =>
    call.wait(Math.trunc(call.number(0))),
};

const OTHERS: Record<string, CallHandler> = {
  noTone: (call) =>
    call.board.program.toneTiming === "queues" ? call.pin().clearQueue() : call.pin().stop(),
  "noNewTone softToneStop": (call) => call.pin().stop(),
  analogWrite: (call) => {
    const { hz, buzzers } = call.board.analog;
    if (hz === 0 || !isNumber(call.values[1])) return;
    buzzers.add(call.pin());
    pwm(call.pin(), hz, call.number(1) / 1023);
  },
  "json.load json.loads ujson.load ujson.loads": parseJson,
  "open().read": (call) => readBeside(call, call.callee.owner) ?? call.result,
  "noToneAC music.stop": (call) => call.own(null).stop(),
  "ledcSetup ledcChangeFrequency ledcAttach": (call) => {
    call.board.resolutions.set(identityOf(call.values[0]), call.number(2, 8));
    call.pin().isOn ??= false;
    call.pin().hz = call.number(1);
    if (call.pin().soundingHz > 0) call.pin().play(call.number(1));
  },
  ledcWrite: (call) => {
    if (!isNumber(call.values[1])) return;
    call
      .pin()
      .setDuty(
        call.number(1) / 2 ** Math.max(10, call.board.resolutions.get(identityOf(call.values[0])) ?? 0),
      );
  },
  "ledcDetach ledcDetachPin": (call) => {
    for (const voice of call.board.recorder.voices.values()) voice.stop();
  },
  ".stop .deinit .noTone .stop_tone .close .mute": stopOwn,
  ".init": (call) =>
    call.value(-1, "freq") === undefined ? call.result : setUpPwm(call, call.own(), 0, 0.5),
  ".cleanup": (call) => {
    for (const voice of call.board.recorder.voices.values()) voice.setDuty(0);
  },
  "Tone .Tone": (call) => {
    if (call.value(-1, "frequency") !== undefined) return new Real(call.number(-1, 0, "frequency"));
    return call.value(0, "note", "midi") === undefined
      ? call.result
      : new Real(pitchOf(call.value(0, "note", "midi")));
  },
  "Tone.from_frequency": (call) => new Real(call.number(0)),
  "Tone.from_midi Tone.from_note": (call) => new Real(pitchOf(call.values[0])),
  "music.set_tempo": (call) =>
    call.board.microbit.setTempo(call.number(-1, 0, "ticks"), call.number(-1, 0, "bpm")),
  ".isPlaying": (call) => Number((call.own().notes.at(-1)?.endUs ?? 0) > call.board.recorder.readClock(500)),

  "digitalWrite gpioWrite gpio_put GPIO.output .write": (call) => setLevel(call.pin(), call.values[1]),
  ".gpio_write": (call) => setLevel(call.pin(1), call.values[2]),
  digitalRead: (call) =>
    call.board.recorder.voices.has(identityOf(call.values[0])) ? Number(call.pin().isHigh) : call.result,
  ".on .high": (call) => call.own().setLevel(true),
  ".off .low": (call) => {
    call.own().setLevel(false);
    return stopOwn(call);
  },
  ".toggle": (call) => call.own().setLevel(!call.own().isHigh),
  ".value .write_digital value=": (call) => {
    if (call.values.length === 0) return call.result;
    if (call.isOf(/PWM/) || call.values[0] instanceof Real) return call.own().setDuty(call.number(0));
    return setLevel(call.own(), call.values[0]);
  },

  "delay _delay_ms sleep_ms .sleep_ms Sleep .Sleep Task.Delay microbit.sleep pyb.delay vTaskDelay": (call) =>
    call.wait(1000 * Math.trunc(call.number(0))),
  "sleep .sleep": (call) => call.wait(1e6 * call.number(0)),
  "millis ticks_ms .ticks_ms running_time .running_time": (call) =>
    Math.floor(call.board.recorder.readClock(500) / 1000),
  "micros ticks_us .ticks_us": (call) => Math.floor(call.board.recorder.readClock(5)),
  "time.time time.monotonic time.perf_counter": (call) => new Real(call.board.recorder.readClock(500) / 1e6),
  "ticks_diff .ticks_diff": (call) => call.number(0) - call.number(1),
  "ticks_add .ticks_add": (call) => call.number(0) + call.number(1),
  "exit quit sys.exit": () => {
    throw new End();
  },
  "wiringPiSetup wiringPiSetupGpio wiringPiSetupPhys softToneCreate gpioInitialise": () => 0,
  "attachInterrupt .add_event_detect .irq when_pressed=": (call) =>
    void call.board.handlers.push(...call.values, call.value(-1, "callback", "handler") ?? null),
};

function tableOf(entries: Record<string, CallHandler>): Map<string, CallHandler> {
  return new Map(
    Object.entries(entries).flatMap(([names, entry]) =>
      names.split(" ").map((name) => [name, entry] as const),
    ),
  );
}

const TABLE = tableOf({ ...SOUNDS, ...OTHERS, ...THREAD_CALLS });
const SOUND_NAMES = new Set([...tableOf(SOUNDS).keys()].map((name) => name.replace(/^.*\.|=$/g, "")));

export function isSoundCall(name: string): boolean {
  return SOUND_NAMES.has(name);
}

/** "time.sleep" is looked up whole, and then as any object's ".sleep". */
export function entryFor(path: string): CallHandler | undefined {
  const [name, owner] = path.split(".").reverse();
  if (owner === undefined || name.endsWith("=")) return TABLE.get(name);
  return TABLE.get(`${owner.replace(/^utime$/, "time")}.${name}`) ?? TABLE.get(`.${name}`);
}

const CONSTANTS = new Map<string, Value>([
  ...[
    "LOW",
    "REST",
    "NOTE_REST",
    "PAUSE",
    "NOTE_PAUSE",
    "SILENT",
    "NOTE_SILENT",
    "SILENCE",
    "NOTE_SILENCE",
    "GPIO.LOW",
    "INPUT",
  ].map((name) => [name, 0] as const),
  ...["HIGH", "GPIO.HIGH", "OUTPUT", "portTICK_PERIOD_MS"].map((name) => [name, 1] as const),
  ...["PI", "M_PI", "math.pi"].map((name) => [name, new Real(Math.PI)] as const),
  ...Object.entries({ LED_BUILTIN: 13, INPUT_PULLUP: 2, RAND_MAX: 32_767 }),
]);

export function constantFor(path: string): Value | undefined {
  return CONSTANTS.get(path.split(".").slice(-2).join("."));
}

/** As the usual pitches.h has it, which is seldom pasted with the sketch. */
export function standardPitch(name: string): number | undefined {
  const [, letter, sharp, octave] = /^(?:\w+\.)?NOTE_([A-G])(S?)(\d)$/.exec(name) ?? [];
  return letter ? Math.round(midiToHz(letterToMidi(letter, Number(octave)) + sharp.length)) : undefined;
}
