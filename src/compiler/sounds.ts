/** The built-in sounds. They lie where a piezo is loud, and each ends by itself. */

function sound(title: string, speed: number, rows: string): string {
  return `title ${title}\nspeed ${speed}\norder 0\nend\npattern\n${rows.replaceAll(" / ", "\n")}\nstop\nend\n`;
}

const BEEPS = "E7 gate 0.6 / E7 gate 0.6 / E7 gate 0.6 / E7 gate 0.6";
const WHOOP = "C6 slid C8 36 / . / . / noff";

export const SOUNDS: ReadonlyMap<string, string> = new Map([
  ["chime", sound("Chime", 11, "G6 / C7 / E7 / G7 dsld 0.02 44 / . / . / .")],
  ["success", sound("Success", 8, "E7 gate 0.8 / A7 dsld 0.05 24 / . / .")],
  ["error", sound("Error", 16, "D#6 gate 0.8 / A5 duty 0.3 / slid F5 30 / .")],
  ["warning", sound("Warning", 14, "A6 gate 0.7 / F7 gate 0.7 / . / A6 gate 0.7 / F7 gate 0.7")],
  ["doorbell", sound("Doorbell", 55, "E7 duty 0.5 dsld 0.05 55 / C7 duty 0.5 dsld 0.02 110 / .")],
  ["alarm", sound("Alarm", 12, `${BEEPS} / . / . / ${BEEPS} / . / . / ${WHOOP} / ${WHOOP}`)],
  ["bell", "title Bell\nuse bell E7:250ms C7:1500ms\n"],
  ["ping", "title Ping\nE7:600ms fade 70\n"],
  ["harp", "title Harp\nuse pluck C6:90ms E6 G6 C7 E7 use bell G7:700ms\n"],
  [
    "drumroll",
    "title Drumroll\nvol 40 snare:60ms*6 vol 100 snare*6 tom:140ms tom kick:200ms C7:500ms noise fade 70\n",
  ],
]);
