/** A picture of a timeline: pitch against time, wrapped into lines like sheet music. */
import { checkMemory } from "../../base/memory.js";
import { displayWidth, printable } from "../../base/text.js";
import type { Events, Timeline } from "../../compiler/timeline/timeline.js";
import { colourOf, keysOf, type PitchRange, pitchRange, sectionsOf, strokesOf, timeMarks } from "./roll.js";

const MARGIN = { left: 48, right: 24, top: 52, between: 48 };
const WIDTH = 860;
const LONGEST_SINGLE_LINE_US = 20e6;
const USUAL_LINE_US = 15e6;
const MOST_LINES = 40;
const LEGEND_STEP = 76;
const LEGEND_COLUMNS = 10;
const LETTER_WIDTH = 7;

interface Plot extends PitchRange {
  readonly durationUs: number;
  readonly lineUs: number;
  readonly lineCount: number;
  /** Of one line. */
  readonly height: number;
  readonly semitone: number;
  lineAt(atUs: number): number;
  x(atUs: number, line: number): number;
  y(midi: number, line: number): number;
  top(line: number): number;
}

export function renderSvg(timeline: Timeline): string {
  const { title, voices } = timeline;
  const plot = plotOf(timeline);
  const legendRows = voices.length > 1 ? Math.ceil(voices.length / LEGEND_COLUMNS) : 0;
  const width = MARGIN.left + WIDTH + MARGIN.right;
  const height = MARGIN.top + plot.top(plot.lineCount) + 20 * legendRows - 14;
  const heading = escape(title ?? "");
  const squeeze =
    displayWidth(title ?? "") * 9 > WIDTH ? ` textLength="${WIDTH}" lengthAdjust="spacingAndGlyphs"` : "";
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="11" fill="#444">`,
    `<title>${heading || "Pitch against time"}</title>`,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    `<text x="${MARGIN.left}" y="22" font-size="15" font-weight="bold" fill="#111"${squeeze}>${heading}</text>`,
    `<g transform="translate(${MARGIN.left} ${MARGIN.top})">`,
    ...Array.from({ length: plot.lineCount }, (_, line) => axes(plot, line)),
    ...sectionNames(plot, timeline),
    ...loopMark(plot, timeline),
    ...voices.map((events, voice) => voiceLine(plot, events, voice)),
    ...(legendRows > 0 ? voices.map((_, voice) => legendEntry(plot, voice)) : []),
    "</g>",
    "</svg>\n",
  ].join("\n");
}

function escape(text: string): string {
  return printable(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function plotOf(timeline: Timeline): Plot {
  const durationUs = Math.max(1, timeline.durationUs);
  const range = pitchRange(timeline);
  const lineUs =
    durationUs <= LONGEST_SINGLE_LINE_US
      ? durationUs
      : USUAL_LINE_US * Math.ceil(durationUs / USUAL_LINE_US / MOST_LINES);
  const lineCount = Math.ceil(durationUs / lineUs);
  const semitones = range.highMidi - range.lowMidi + 1;
  const semitone =
    lineCount === 1
      ? Math.max(6, Math.min(24, Math.round(400 / semitones)))
      : Math.max(4, Math.min(12, Math.round(200 / semitones)));
  const tenths = (value: number): number => Math.round(value * 10) / 10;
  const top = (line: number): number => line * (semitones * semitone + MARGIN.between);
  return {
    ...range,
    durationUs,
    lineUs,
    lineCount,
    height: semitones * semitone,
    semitone,
    top,
    lineAt: (atUs) => Math.min(lineCount - 1, Math.floor(atUs / lineUs)),
    x: (atUs, line) => tenths(WIDTH * Math.max(0, Math.min(1, atUs / lineUs - line))),
    y: (midi, line) => tenths(top(line) + (range.highMidi + 0.5 - midi) * semitone),
  };
}

/** Black keys are shaded. */
function axes(plot: Plot, line: number): string {
  const { durationUs, lineUs, height, semitone, x, y } = plot;
  const top = plot.top(line);
  const width = x(durationUs, line);
  const keys = keysOf(plot, semitone).flatMap(({ midi, isBlack, label }) => [
    isBlack ? `<rect y="${y(midi + 0.5, line)}" width="${width}" height="${semitone}" fill="#f3f3f3"/>` : "",
    midi % 12 === 0 ? `<path d="M0 ${y(midi - 0.5, line)}H${width}" stroke="#ccc"/>` : "",
    label && `<text x="-6" y="${y(midi, line) + 4}" text-anchor="end">${label}</text>`,
  ]);
  const times = timeMarks(
    line * lineUs,
    Math.min(durationUs, (line + 1) * lineUs),
    WIDTH / lineUs,
    durationUs,
  ).map(
    ({ atUs, label }) =>
      `<path d="M${x(atUs, line)} ${top}v${height + 4}" stroke="#ddd"/><text x="${x(atUs, line)}" y="${top + height + 17}" text-anchor="middle">${label}</text>`,
  );
  const frame = `<rect y="${top}" width="${width}" height="${height}" fill="none" stroke="#bbb"/>`;
  return [...keys, ...times, frame].filter((part) => part !== "").join("\n");
}

/** Those that there is room for. */
function* sectionNames({ lineAt, x, top }: Plot, timeline: Timeline): Generator<string, void> {
  for (const { name, fromUs, toUs } of sectionsOf(timeline)) {
    const line = lineAt(fromUs);
    const from = x(fromUs, line);
    const isWholeSong = toUs - fromUs === timeline.durationUs;
    if (!isWholeSong && x(toUs, line) - from >= LETTER_WIDTH * displayWidth(name) + 4)
      yield `<path d="M${from} ${top(line)}v-14" stroke="#999"/><text x="${from + 4}" y="${top(line) - 5}">${escape(name)}</text>`;
  }
}

function loopMark({ height, lineAt, x, top }: Plot, { loopStartUs }: Timeline): string[] {
  if (loopStartUs === null) return [];
  const line = lineAt(loopStartUs);
  const at = x(loopStartUs, line);
  return [
    `<path d="M${at} ${top(line) - 16}v${height + 16}" stroke="#555" stroke-dasharray="5 3"/>`,
    `<text x="${Math.min(at, WIDTH - 90)}" y="${top(line) - 18}">loops from here</text>`,
  ];
}

/** A dot marks each attack, so that repeated notes can be told apart. */
function voiceLine({ durationUs, lineAt, x, y }: Plot, events: Events, voice: number): string {
  const pieces: string[] = [];
  const dots: string[] = [];
  let lastLine = 0;
  let lastTo = -1;
  const drawn = new Set<string>();
  for (const { fromUs, toUs, midi, attack, joined } of strokesOf(events, durationUs)) {
    for (let line = lineAt(fromUs); line <= lineAt(toUs - 1); lastLine = line++) {
      const from = x(fromUs, line);
      const to = x(toUs, line);
      const runsOn = joined && line === lastLine;
      // In a long song, most ticks are narrower than a tenth of a pixel, and many fall on one spot.
      if (runsOn && from === to) continue;
      if (to !== lastTo) drawn.clear();
      lastTo = to;
      const piece = runsOn ? `V${y(midi, line)}H${to}` : `M${from} ${y(midi, line)}H${to}`;
      const spot = `${from} ${Math.round(y(midi, line) / 2)}`;
      if (drawn.has(spot)) continue;
      drawn.add(spot);
      checkMemory();
      pieces.push(piece);
      if (attack && line === lineAt(fromUs)) dots.push(`M${from} ${y(midi, line)}h0`);
    }
  }
  const pen = `fill="none" stroke="${colourOf(voice)}" stroke-linecap="round" stroke-linejoin="round"`;
  return `<g class="voice" ${pen}><path d="${pieces.join("")}" stroke-width="2"/><path d="${dots.join("")}" stroke-width="5"/></g>`;
}

function legendEntry({ top, lineCount }: Plot, voice: number): string {
  const x = (voice % LEGEND_COLUMNS) * LEGEND_STEP;
  const y = top(lineCount) - 10 + 20 * Math.floor(voice / LEGEND_COLUMNS);
  return `<path d="M${x} ${y - 4}h16" stroke="${colourOf(voice)}" stroke-width="4"/><text x="${x + 21}" y="${y}">voice ${voice + 1}</text>`;
}
