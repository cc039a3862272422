/** Songs made from a seed, so that every run measures the same ones. */

const SCALE = [0, 2, 4, 5, 7, 9, 11];
/** The lowest MIDI note of each voice. Together they make about 1,280 edges a second. */
const REGISTERS = [55, 48, 41, 31];
const ROWS_PER_SECOND = 8;

function random(seed: number): (below: number) => number {
  let state = seed;
  return (below) => Math.floor(((state = (state * 48_271) % 0x7fffffff) / 0x7fffffff) * below);
}

function oneTrack(header: string, rows: readonly string[]): string {
  return `${header}\norder 0\nend\npattern\n${rows.join("\n")}\nstop\nend\n`;
}

/** Four voices with slides, vibrato and staccato. No pattern is repeated, so every row is parsed. */
export function fourVoices(seconds: number, transpose: number = 0): string {
  const pick = random(1);
  const note = (voice: number): string => `m${REGISTERS[voice] + transpose + SCALE[pick(7)]}`;
  const rows = Array.from({ length: seconds * ROWS_PER_SECOND }, (_, row) =>
    REGISTERS.map((_, voice) => {
      if (row % [2, 4, 4, 8][voice] !== 0) return voice === 3 && row % 8 === 7 ? "gate 0.5" : ".";
      return (
        note(voice) +
        [` slid ${note(voice)} 12 6`, " vibr 4 2", " duty 0.3", " duty 0.5", "", "", "", ""][pick(8)]
      );
    }).join(" | "),
  );
  return oneTrack("tempo 120 4\nspeed 12\npins 21 20 16 12", rows);
}

/** A tune of 16 notes over and over, at a tempo whose ticks are not whole µs. It fits one chain. */
export function repeatingTune(seconds: number): string {
  const pick = random(2);
  const rows = Array.from({ length: 16 }, () => `m${72 + SCALE[pick(7)]}`);
  const order = "0 ".repeat(Math.ceil(seconds / 6));
  return `tempo 160 1\nspeed 7\norder ${order}1\nend\npattern\n${rows.join("\n")}\nend\npattern\nstop\nend\n`;
}

export function oneSecondOf(midi: number): string {
  return oneTrack("speed 100", [`m${midi}`]);
}
