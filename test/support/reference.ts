/** The reference interpreter: the language read as plainly as possible, one tick at a time. It shares only AST types. */
import type { Cell, Song } from "../../src/language/song.js";

export interface Sound {
  hz: number;
  pulseUs: number;
  attack: boolean;
}

export interface Tick {
  atUs: number;
  sounds: Sound[];
}

const SILENT = { hz: 0, pulseUs: 0 };
const last = (cell: Cell, kind: string) => cell.findLast((item) => item.kind === kind);

function triangle(ms: number, periodMs: number) {
  return (2 / Math.PI) * Math.asin(Math.sin((2 * Math.PI * ms) / periodMs));
}

function trkTick(v, cell: Cell, t: number, speed: number, tickUs: number) {
  const [glis, puls, spwd, arpg, vibr, retg, gate] = "glis puls spwd arpg vibr retg gate"
    .split(" ")
    .map((kind) => last(cell, kind));
  if (t === 0) {
    for (const item of cell) {
      if (item.kind === "note")
        Object.assign(v, { on: true, pitch: item.hz, width: undefined, slid: undefined, k: 0 });
      if (item.kind === "noff") v.on = false;
    }
    const [duty, slid, dsld, vibc, trem] = "duty slid dsld vibc trem"
      .split(" ")
      .map((kind) => last(cell, kind));
    if (duty) Object.assign(v, { duty: duty.fraction, width: undefined, dsld: undefined });
    if (slid) v.slid = { ...slid, from: v.pitch, age: 0 };
    if (dsld) Object.assign(v, { width: undefined, dsld: { ...dsld, from: v.duty, age: 0 } });
    if (vibc) v.vibc = vibc.cents === 0 ? undefined : { ...vibc, ms: 0 };
    if (trem) v.trem = trem.range === 0 ? undefined : { ...trem, ms: 0 };
    if (glis) v.slid = undefined;
    if (spwd) v.width = spwd.widthUs;
    if (!vibr) v.k = 0;
  }
  if (gate && t === Math.max(1, Math.round(Number((gate.fraction * speed).toFixed(6))))) v.on = false;
  if (puls) v.width = (v.width ?? (v.duty * 1e6) / v.pitch) + Math.sign(puls.direction) * puls.widthUs;
  if (glis) v.pitch += Math.sign(glis.direction) * glis.hz;
  const stepOf = (ramp) => (ramp ? ++ramp.age - ramp.delayTicks : 0);
  const j = stepOf(v.slid);
  if (j >= 1 && j <= v.slid.ticks)
    v.pitch =
      j === v.slid.ticks ? v.slid.hz : v.slid.from * Math.pow(v.slid.hz / v.slid.from, j / v.slid.ticks);
  const d = stepOf(v.dsld);
  if (d >= 1 && d <= v.dsld.ticks)
    v.duty = v.dsld.from + (v.dsld.fraction - v.dsld.from) * (d / v.dsld.ticks);

  const tones = [v.pitch, ...(arpg?.notesHz ?? [])];
  let hz = tones[t % tones.length];
  if (v.vibc) hz *= Math.pow(2, (v.vibc.cents * triangle(v.vibc.ms, v.vibc.periodMs)) / 1200);
  if (vibr) hz += vibr.hz * Math.sin(v.k++ / vibr.speed);
  const duty = v.duty + (v.trem ? v.trem.range * triangle(v.trem.ms, v.trem.periodMs) : 0);
  for (const wobble of [v.vibc, v.trem]) if (wobble) wobble.ms += tickUs / 1000;
  const cut = retg && t % 2 === 1 && t <= 2 * retg.count - 1;
  return v.on && !cut ? { hz, pulseUs: v.width ?? (duty * 1e6) / hz } : SILENT;
}

function aiyTick(v, cell: Cell, t: number) {
  const set = (hz: number) => Object.assign(v, { hz, width: 5e5 / hz });
  for (const item of cell) {
    if (item.kind === "note" && t === 0) set((v.note = item.hz));
    if (item.kind === "noff" && t === 0) set(0);
    if (item.kind === "glis" && v.hz) set(v.hz + item.hz * item.direction * t);
    if (item.kind === "puls" && v.hz) v.width += item.widthUs * item.direction * t;
    if (item.kind === "spwd" && v.hz) v.width = item.widthUs;
    if (item.kind === "arpg") set([v.note ?? 0, ...item.notesHz][t % (item.notesHz.length + 1)]);
    if (item.kind === "vibr" && v.note) set(v.note + item.hz * Math.round(Math.sin(t / item.speed)));
    if (item.kind === "retg" && t <= 2 * item.count) set(t % 2 ? (v.note ?? 0) : 0);
  }
  return v.hz ? { hz: v.hz, pulseUs: v.width } : SILENT;
}

/** The rows in playing order, until the song stops or comes to a place where it has been. */
function walk({ order, patterns }: Song) {
  const rows = [];
  const places: string[] = [];
  for (let entry = 0, index = 0; ;) {
    if (entry === order.length) return { intro: [], loop: rows };
    const row = patterns[order[entry]].rows[index];
    if (!row) {
      [entry, index] = [entry + 1, 0];
      continue;
    }
    if (last(row.flat(), "stop")) return { intro: rows, loop: [] };
    const seen = places.indexOf(`${entry}:${index}`);
    if (seen >= 0) return { intro: rows.slice(0, seen), loop: rows.slice(seen) };
    places.push(`${entry}:${index}`);
    rows.push(row);
    index = last(row.flat(), "jump")?.row ?? index + 1;
  }
}

export function interpret(song: Song): { ticks: Tick[]; durationUs: number; loopStartUs: number | null } {
  const { timing } = song;
  const voices = Array.from({ length: song.voiceCount }, () => ({
    duty: 0.5,
    pitch: 0,
    k: 0,
    wasSilent: true,
  }));
  let speed = song.speed;
  const atTempo = (bpm: number) => 60e6 / (bpm * (timing.rowsPerBeat ?? 4) * speed);
  let tickUs = timing.tickUs ?? atTempo(timing.bpm);
  let nowUs = 0;

  function play(rows) {
    const pass = { startUs: nowUs, ticks: [] as Tick[], endUs: 0 };
    for (const row of rows) {
      speed = last(row.flat(), "sspd")?.speed ?? speed;
      const change = row.flat().findLast(({ kind }) => kind === "tick" || kind === "sbpm");
      if (change) tickUs = change.tickUs ?? atTempo(change.bpm);
      for (let t = 0; t < speed; t++, nowUs += tickUs) {
        const sounds = voices.map((voice, index) => {
          const cell = row[index] ?? [];
          let sound =
            song.dialect === "aiy" ? aiyTick(voice, cell, t) : trkTick(voice, cell, t, speed, tickUs);
          const shortestUs = Math.min(sound.pulseUs, 1e6 / sound.hz - sound.pulseUs);
          if (!(sound.hz > 0 && sound.hz <= 20000 && shortestUs > 0.999999)) sound = SILENT;
          const attack = sound.hz > 0 && (voice.wasSilent || (t === 0 && last(cell, "note") !== undefined));
          voice.wasSilent = sound.hz === 0;
          return { ...sound, attack };
        });
        pass.ticks.push({ atUs: nowUs, sounds });
      }
    }
    return { ...pass, endUs: nowUs };
  }

  const { intro, loop } = walk(song);
  const passes = [play(intro), play(loop), play(loop)];
  if (soundTheSame(passes[1], passes[2])) passes.pop();
  const looped = passes[passes.length - 1];
  for (const sound of looped.ticks[0]?.sounds ?? []) sound.attack = sound.hz > 0;
  return {
    ticks: passes.flatMap(({ ticks }) => ticks),
    durationUs: looped.endUs,
    loopStartUs: loop.length > 0 ? looped.startUs : null,
  };
}

function soundTheSame(a, b) {
  const near = (x: number, y: number) => Math.abs(x - y) <= 1e-7 * Math.abs(x);
  const soundsAt = (pass, offsetUs: number) =>
    pass.ticks.findLast(({ atUs }) => atUs - pass.startUs <= offsetUs + 1e-3).sounds;
  const offsetsUs = [a, b].flatMap(({ ticks, startUs }) => ticks.map(({ atUs }) => atUs - startUs));
  return (
    near(a.endUs - a.startUs, b.endUs - b.startUs) &&
    offsetsUs.every((offsetUs) => {
      const others = soundsAt(b, offsetUs);
      return soundsAt(a, offsetUs).every(
        ({ hz, pulseUs }, voice) => near(hz, others[voice].hz) && near(pulseUs, others[voice].pulseUs),
      );
    })
  );
}
