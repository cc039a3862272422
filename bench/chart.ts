/** Pitch error by note, on a log scale. */
import { C1_TO_B8 } from "./accuracy.js";

const COLOURS = ["#d55e00", "#e69f00", "#0072b2", "#009e73"];
const [LEFT, TOP, WIDTH, HEIGHT] = [76, 44, 760, 300];
const [LOWEST, HIGHEST] = [-5, 2];

const x = (index: number): string => (LEFT + ((index + 0.5) * WIDTH) / C1_TO_B8.length).toFixed(1);
const y = (cents: number): number =>
  Math.round(TOP + (HEIGHT * (HIGHEST - Math.max(LOWEST, Math.log10(Math.abs(cents))))) / (HIGHEST - LOWEST));

export function pitchChart(series: Record<string, readonly number[]>): string {
  const decades = Array.from({ length: HIGHEST - LOWEST + 1 }, (_, step) => Number(`1e${LOWEST + step}`));
  const parts = [
    `<rect width="100%" height="100%" fill="#fff"/>`,
    `<text x="${LEFT}" y="24" font-size="15" font-weight="bold">Pitch error of a 1 s note, in cents (simulated; lower is better)</text>`,
    ...decades.map((cents, step) => {
      const label = `${step === 0 ? "≤ " : ""}${cents}`;
      return `<path d="M${LEFT} ${y(cents)}h${WIDTH}" stroke="#ddd"/><text x="${LEFT - 6}" y="${y(cents) + 4}" text-anchor="end">${label}</text>`;
    }),
    ...Array.from(
      { length: 8 },
      (_, octave) =>
        `<text x="${x(12 * octave)}" y="${TOP + HEIGHT + 18}" text-anchor="middle">C${octave + 1}</text>`,
    ),
    ...Object.entries(series).map(([name, errors], index) => {
      const [left, top] = [LEFT + 380 * (index >> 1), TOP + HEIGHT + 42 + 18 * (index & 1)];
      const dots = errors.map((cents, note) => `M${x(note)} ${y(cents)}h0`).join("");
      const pen = `stroke="${COLOURS[index]}" stroke-width="${index & 1 ? 4 : 7}" stroke-linecap="round"`;
      return `<path d="${dots}M${left + 4} ${top - 4}h0" ${pen}/><text x="${left + 14}" y="${top}">${name}</text>`;
    }),
  ];
  const size = `width="${LEFT + WIDTH + 20}" height="${TOP + HEIGHT + 74}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="12" fill="#333">\n${parts.join("\n")}\n</svg>\n`;
}
