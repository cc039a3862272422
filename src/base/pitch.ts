/** Notes, MIDI numbers and frequencies. */

// 2^(n/12), written out because `**` may differ in its last bit between engines, and a .wave must not.
const SEMITONE_RATIOS = [
  1, 1.0594630943592953, 1.122462048309373, 1.189207115002721, 1.2599210498948732, 1.3348398541700344,
  1.4142135623730951, 1.4983070768766815, 1.5874010519681996, 1.681792830507429, 1.7817974362806785,
  1.887748625363387,
];
const NAMES = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];
const LOWEST_NAMED = 12;
const HIGHEST_NAMED = 131;

/** Every spelling of a note. The range of the last two is checked after lexing, for a better message. */
export const NOTE_PATTERN = /[A-G][#♯b♭]?\d|[a-g]\d|(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?[hH][zZ]|[mM]\d+/;

export function midiToHz(midi: number): number {
  const octave = Math.floor((midi - 69) / 12);
  return 440 * 2 ** octave * SEMITONE_RATIOS[midi - 69 - 12 * octave];
}

/** The fractional MIDI number of a frequency. */
export function hzToMidi(hz: number): number {
  return 69 + 12 * Math.log2(hz / 440);
}

/** The MIDI number whose frequency is exactly `hz`, if there is one. */
export function exactMidi(hz: number): number | null {
  const midi = Math.round(hzToMidi(hz));
  return midiToHz(midi) === hz ? midi : null;
}

export function letterToMidi(letter: string, octave: number): number {
  return 12 * (octave + 1) + NAMES.indexOf(letter.toUpperCase());
}

export function midiName(midi: number): string {
  const octave = Math.floor(midi / 12);
  return NAMES[midi - 12 * octave] + String(octave - 1);
}

export function nearestNoteName(hz: number): string {
  return midiName(Math.round(hzToMidi(hz)));
}

/** The frequency of text that matches `NOTE_PATTERN`; NaN for a MIDI number over 127. */
export function noteToHz(text: string): number {
  if (/hz$/i.test(text)) return Number(text.slice(0, -2));
  if (/^m/i.test(text)) return Number(text.slice(1)) <= 127 ? midiToHz(Number(text.slice(1))) : NaN;
  const sharp = text[0] >= "a" || text[1] === "#" || text[1] === "♯";
  const flat = text[1] === "b" || text[1] === "♭";
  return midiToHz(letterToMidi(text[0], Number(text.at(-1))) + Number(sharp) - Number(flat));
}

/** The spelling that `noteToHz` reads back as exactly `hz`. */
export function spellNote(hz: number): string {
  const midi = exactMidi(hz);
  if (midi === null || midi < 0 || midi > HIGHEST_NAMED) return `${hz}hz`;
  return midi < LOWEST_NAMED ? `m${midi}` : midiName(midi);
}

/** `flats` are the black keys to spell as flats, in semitones above C. */
export function spellNoteWith(flats: readonly number[], hz: number): string {
  const sharp = spellNote(hz);
  const midi = Math.round(hzToMidi(hz));
  return sharp.includes("#") && flats.includes(midi % 12) ? midiName(midi + 1).replace(/\d/, "b$&") : sharp;
}

/** The nearest note, with the distance in cents when there is any: `A4`, `A4+39`. */
export function describePitch(hz: number): string {
  const midi = hzToMidi(hz);
  const nearest = Math.round(midi);
  const cents = Math.round((midi - nearest) * 100);
  if (cents === 0) return midiName(nearest);
  return `${midiName(nearest)}${cents > 0 ? "+" : ""}${cents}`;
}

/** A buzzer has no attack to mark a repeated note, so the one before it ends this much early. */
export function repeatGapUs(lengthUs: number): number {
  return Math.min(10_000, lengthUs / 4);
}
