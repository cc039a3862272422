// prettier-ignore
const NAMES = [
  "piano, bright piano, electric grand, honky-tonk, electric piano 1, electric piano 2, harpsichord, clavinet",
  "celesta, glockenspiel, music box, vibraphone, marimba, xylophone, tubular bells, dulcimer",
  "drawbar organ, percussive organ, rock organ, church organ, reed organ, accordion, harmonica, tango accordion",
  "nylon guitar, steel guitar, jazz guitar, clean guitar, muted guitar, overdriven guitar, distortion guitar, guitar harmonics",
  "acoustic bass, fingered bass, picked bass, fretless bass, slap bass 1, slap bass 2, synth bass 1, synth bass 2",
  "violin, viola, cello, double bass, tremolo strings, pizzicato strings, harp, timpani",
  "strings 1, strings 2, synth strings 1, synth strings 2, choir, voice oohs, synth voice, orchestra hit",
  "trumpet, trombone, tuba, muted trumpet, French horn, brass section, synth brass 1, synth brass 2",
  "soprano sax, alto sax, tenor sax, baritone sax, oboe, English horn, bassoon, clarinet",
  "piccolo, flute, recorder, pan flute, blown bottle, shakuhachi, whistle, ocarina",
].flatMap((family) => family.split(", "));
const LATER_FAMILIES = [
  "synth lead",
  "synth pad",
  "synth effect",
  "folk instrument",
  "percussion",
  "sound effect",
];

/** General MIDI's name for a program, counted from 0. The later ones go by their family of eight. */
export function instrumentName(program: number): string {
  return NAMES[program] ?? LATER_FAMILIES[(program - NAMES.length) >> 3];
}
