/** Pin levels as samples, through the renderer that writes WAV files. */
import { Diagnostics } from "../../../base/diagnostic.js";
import { midiName } from "../../../base/pitch.js";
import { Compilation } from "../../../formats/compilation.js";
import { pinCountOf } from "../../../compiler/edges/mix.js";
import { StepStream } from "../../../compiler/edges/step-stream.js";
import type { Pitch } from "../../gestures/sheet.js";
import { instrumentOf } from "../../../compiler/language/built-in.js";
import type { Song } from "../../../compiler/language/song.js";
import { WavRecording } from "../../../formats/render/wav.js";
import type { Playable } from "../../../compiler/schedule/playable.js";
import { StepReader } from "../../../compiler/schedule/steps.js";
import { eventsBetween } from "../../../compiler/timeline/playing-order.js";
import { sequence } from "../../../compiler/timeline/sequence.js";
import { lazily, type Timeline } from "../../../compiler/timeline/timeline.js";

export interface Mix {
  readonly volume: number;
  readonly oneBuzzer: boolean;
  readonly hear?: "piezo";
  readonly silentVoices: readonly number[];
}

type SoundStep = readonly [level: number, lengthUs: number];

const LONGEST_STEP_US = 50_000;

/** The pieces of a WAV file, its header first. Each is rendered only when it is asked for. */
function* wavPieces(
  steps: Iterable<SoundStep>,
  pinCount: number,
  lengthUs: number,
  hear?: "piezo",
): Generator<Uint8Array, void> {
  const ready: Uint8Array[] = [];
  const facts = { title: null, voiceCount: pinCount, pinCount, restLevels: 0, expectedUs: lengthUs, hear };
  const recording = new WavRecording(facts, { write: (bytes): void => void ready.push(bytes) });
  let atUs = 0;
  for (const [level, stepUs] of steps) {
    if (atUs >= lengthUs) break;
    recording.change(atUs, level);
    atUs += stepUs;
    if (ready.length > 0) yield* ready.splice(0);
  }
  recording.change(lengthUs, 0);
  recording.finish(lengthUs);
  yield* ready;
}

export function wavOf(song: Playable): Uint8Array[] {
  function* steps(): Generator<SoundStep, void> {
    for (const reader = new StepReader(song); reader.next();) yield [reader.level, reader.lengthUs];
  }
  return [...wavPieces(steps(), song.pinCount, song.lengthUs)];
}

/** Blocks of 16-bit samples. The edges are those that a schedule is planned from, so nothing has to be planned. */
export function soundBetween(
  song: Timeline,
  fromUs: number,
  toUs: number,
  { volume, oneBuzzer, hear, silentVoices }: Mix,
): Generator<Uint8Array, void> {
  const part: Timeline = {
    ...song,
    pins: oneBuzzer ? [0] : null,
    durationUs: toUs - fromUs,
    loopStartUs: null,
    voices: song.voices.map((events, voice) =>
      silentVoices.includes(voice) ? [] : lazily(() => eventsBetween(song, events, fromUs, toUs)),
    ),
  };
  function* steps(): Generator<SoundStep, void> {
    for (const stream = new StepStream(part, volume, part.durationUs, 1, LONGEST_STEP_US); ; stream.first++) {
      stream.fill();
      const { levels, startsUs, first } = stream;
      if (startsUs[first + 1] > startsUs[first]) yield [levels[first], startsUs[first + 1] - startsUs[first]];
    }
  }
  const pieces = wavPieces(steps(), pinCountOf(part), part.durationUs, hear);
  pieces.next();
  return pieces;
}

export function samplesOf(bytes: Uint8Array): Float32Array<ArrayBuffer> {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  return Float32Array.from(
    { length: bytes.length / 2 },
    (_, index) => view.getInt16(2 * index, true) / 32_768,
  );
}

/** One short note, with the song's own instruments and drums. */
export function noteSound(song: Song, pitch: Pitch, instrument: string, mix: Mix): Float32Array<ArrayBuffer> {
  const name = typeof pitch === "string" ? pitch : midiName(pitch);
  const text = `instrument chosen\ngate 1\nend\nscore\nuse chosen ${name}:250ms\nend`;
  const instruments = new Map([["chosen", instrumentOf(song, instrument)]]);
  const note = sequence(
    { ...new Compilation(text).song(), instruments, phrases: song.phrases },
    new Diagnostics(),
  );
  return wholeSound(note, mix);
}

export function wholeSound(song: Timeline, mix: Mix): Float32Array<ArrayBuffer> {
  const blocks = soundBetween(song, 0, song.durationUs, { ...mix, silentVoices: [] });
  return Float32Array.from([...blocks].flatMap((bytes) => [...samplesOf(bytes)]));
}
