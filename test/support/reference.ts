/** The reference interpreter: the language read as plainly as possible, one tick at a time. It shares only AST types. */
import type { Cell, Song } from "../../src/compiler/language/song.js";

export interface Sound {
  hz: number;
  pulseUs: number;
  attack: boolean;
}

export interface Tick {
  atUs: number;
  sound: Sound;
}

const SILENT = { hz: 0, pulseUs: 0 };
const last = (cell: Cell, kind: string) => cell.findLast((item) => item.kind === kind);

function triangle(ms: number, periodMs: number) {
  return (2 / Math.PI) * Math.asin(Math.sin((2 * Math.PI * ms) / periodMs));
}

const fade = (halfLifeMs: number, percent = 0) => ({ kind: "fade", halfLifeMs, percent });
const duty = (fraction: number) => ({ kind: "duty", fraction });
const keyHz = (midi: number) => 440 * Math.pow(2, (midi - 69) / 12);
const slid = (midi: number, ticks: number) => ({ kind: "slid", hz: keyHz(midi), ticks, delayTicks: 0 });

/** Typed again from the manual, so that a slip in the compiler's own file shows. */
const INSTRUMENTS = {
  bell: [fade(250)],
  pluck: [duty(0.3), fade(70)],
  organ: [duty(0.25), { kind: "trem", range: 0.06, periodMs: 150 }],
  flute: [fade(120, 60), { kind: "vibc", cents: 14, periodMs: 190 }],
  staccato: [{ kind: "gate", fraction: 0.5 }],
};
const DRUMS = {
  kick: { hz: keyHz(67), commands: [slid(43, 7), fade(18)] },
  snare: { hz: keyHz(84), commands: [{ kind: "noise" }, fade(22)] },
  hat: { hz: keyHz(103), commands: [{ kind: "noise" }, duty(0.25), fade(7)] },
  tom: { hz: keyHz(76), commands: [slid(64, 16), fade(35)] },
};
const PLAIN = { duty: 0.5, dsld: undefined, fade: undefined, vibc: undefined, trem: undefined };

/** The cell with its instrument's or its drum's effects, and a "set" of what those bring back first. */
function withInstrument(v, cell: Cell, song: Song) {
  const use = last(cell, "use");
  const struck = cell.findLast(({ kind }) => /^(note|kick|snare|hat|tom)$/.test(kind));
  if (use) v.instrument = song.instruments.get(use.name) ?? [];
  if (use) v.lasting = {};
  if (struck && struck.kind !== "note") {
    const { hz, commands } = song.drums[struck.kind];
    v.drum = commands;
    return [
      { kind: "plain" },
      { kind: "note", hz },
      ...commands,
      ...cell.filter(({ kind }) => kind !== "note"),
    ];
  }
  const away = (semitones: number) => struck.hz * Math.pow(2, semitones / 12);
  const added = (struck ? (v.instrument ?? []) : [])
    .filter(({ kind }) => !last(cell, kind) && !(kind === "glis" && last(cell, "slid")))
    .map((item) =>
      item.inSemitones ? { ...item, hz: away(item.hz), notesHz: item.notesHz?.map(away) } : item,
    );
  const drumRings = v.drum && !struck && !last(cell, "noff");
  const before = drumRings
    ? v.drum.filter(({ kind }) => kind === "noise")
    : use || v.drum
      ? [{ kind: "plain" }, ...Object.values(v.lasting ?? {})]
      : [];
  if (!drumRings) v.drum = undefined;
  for (const item of [...added, ...cell]) {
    if (/^(fade|vibc|trem|duty)$/.test(item.kind)) v.lasting = { ...v.lasting, [item.kind]: item };
    if (item.kind === "dsld") v.lasting = { ...v.lasting, duty: { kind: "duty", fraction: item.fraction } };
  }
  return [...before, ...added, ...cell];
}

/** The hash that docs/language.md gives. */
function noiseOctaves(ms: number) {
  const times = (a: bigint, b: bigint) => BigInt.asUintN(32, a * b);
  const first = times(BigInt(ms + 1), 0x9e3779b1n);
  const second = times(first ^ (first >> 16n), 0x85ebca6bn);
  return Number(BigInt.asIntN(32, times(second ^ (second >> 13n), 0xc2b2ae35n))) / 2 ** 31;
}

/** A tick's sounds, each with its time in the tick. Only noise has more than one. */
function trkTick(v, cell: Cell, t: number, speed: number, tickUs: number) {
  const [glis, puls, spwd, arpg, vibr, retg, gate] = "glis puls spwd arpg vibr retg gate"
    .split(" ")
    .map((kind) => last(cell, kind));
  if (t === 0) {
    if (last(cell, "plain")) Object.assign(v, PLAIN, { width: undefined });
    // "fade 0" ends a fade, so one that follows it in the cell begins anew.
    for (const fade of cell.filter(({ kind }) => kind === "fade")) {
      if (!v.fade) v.fadeMs = 0;
      v.fade = fade.halfLifeMs > 0 ? fade : undefined;
    }
    const vol = last(cell, "vol");
    if (vol) v.vol = vol.percent;
    if (!last(cell, "noise")) v.noiseUs = 0;
    for (const item of cell) {
      if (item.kind === "note")
        Object.assign(v, {
          fadeMs: 0,
          noiseUs: 0,
          on: true,
          pitch: item.hz,
          width: undefined,
          slid: undefined,
          k: 0,
        });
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
  if (retg && t % 2 === 0 && t > 0 && t <= 2 * retg.count) v.fadeMs = 0;
  const rest = v.fade && v.fadeMs < 20 * v.fade.halfLifeMs ? Math.pow(0.5, v.fadeMs / v.fade.halfLifeMs) : 0;
  const level =
    ((v.vol ?? 100) / 100) * (v.fade ? (v.fade.percent + (100 - v.fade.percent) * rest) / 100 : 1);
  v.fadeMs += tickUs / 1000;
  const soundAt = (pitch: number) => {
    const full = v.width ?? (duty * 1e6) / pitch;
    const radiansPerUs = (Math.PI * pitch) / 1e6;
    if (!v.on || cut) return SILENT;
    if (level > 1 - 1e-12 || pitch <= 0 || full <= 0 || full >= 1e6 / pitch)
      return { hz: pitch, pulseUs: full };
    const pulseUs = Math.asin(level * Math.sin(full * radiansPerUs)) / radiansPerUs;
    return pulseUs < 2 ? SILENT : { hz: pitch, pulseUs };
  };
  if (!last(cell, "noise")) return [{ inUs: 0, sound: soundAt(hz) }];
  const sounds = [];
  for (
    let ms = Math.floor((v.noiseUs + 2) / 1000);
    sounds.length === 0 || 1000 * ms - v.noiseUs < tickUs - 2;
    ms++
  )
    sounds.push({
      inUs: sounds.length && 1000 * ms - v.noiseUs,
      sound: soundAt(hz * Math.pow(2, noiseOctaves(ms))),
    });
  v.noiseUs += tickUs;
  return sounds;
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
    if (entry === order.length)
      return order.every((number) => patterns[number].voices)
        ? { intro: rows, loop: [] }
        : { intro: [], loop: rows };
    const pattern = patterns[order[entry]];
    const row = pattern.voices
      ? [Object.assign([], { score: pattern })][index]
      : index < pattern.rowCount
        ? pattern.rowAt(index)
        : undefined;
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

/** An item, a note or a command, transposed and at another rate. */
function moved(item, semitones: number, rate = 1) {
  const ratio = item.inSemitones ? 1 : Math.pow(2, semitones / 12);
  const scaled = (factor: number, ...fields: string[]) =>
    Object.fromEntries(
      fields
        .filter((field) => item[field] !== undefined)
        .map((field) => [field, item[field].map?.((value) => value * factor) ?? item[field] * factor]),
    );
  return {
    ...item,
    ...scaled(ratio, "hz", "notesHz", "chordHz"),
    ...scaled(1 / ratio, "widthUs"),
    ...scaled(rate, "bpm"),
    ...scaled(1 / rate, "tickUs", "halfLifeMs", "periodMs", "ms"),
    ...(item.length && { length: moved(item.length, 0, rate) }),
    ...(item.command && { command: moved(item.command, semitones, rate) }),
    ...(item.commands && { commands: item.commands.map((command) => moved(command, semitones, rate)) }),
    ...(item.passage && { passage: moved(item.passage, semitones, rate) }),
    ...(item.items && { items: item.items.map((each) => moved(each, semitones, rate)) }),
  };
}

/** The song as `--transpose` and `--rate` make it, with the built-in sounds beside its own. */
function changed(song: Song, semitones: number, rate: number) {
  const change = (item) => moved(item, semitones, rate);
  const isOneNote = (phrase) => phrase?.items.length === 1 && phrase.items[0].hz > 0;
  const isDrum = (name: string) => name in DRUMS && isOneNote(song.phrases?.get(name));
  const drumOf = (name: string) => {
    if (isDrum(name)) return moved(song.phrases.get(name).items[0], 0, rate);
    // Where a longer phrase has taken its name, the built-in drum stays as it is.
    return moved(DRUMS[name], 0, song.phrases?.has(name) ? 1 : rate);
  };
  const instruments = [...Object.entries(INSTRUMENTS), ...(song.instruments ?? [])];
  return {
    ...song,
    timing: change({ ...song.timing, bpm: song.timing.bpm ?? 120 }),
    instruments: new Map(instruments.map(([name, effects]) => [name, effects.map(change)])),
    drums: Object.fromEntries(Object.keys(DRUMS).map((name) => [name, drumOf(name)])),
    phrases: new Map(
      [...(song.phrases ?? [])].map(([name, phrase]) => [
        name,
        moved(phrase, isDrum(name) ? 0 : semitones, rate),
      ]),
    ),
    patterns: song.patterns.map((pattern) =>
      pattern.voices
        ? { voices: pattern.voices.map(change) }
        : {
            rowCount: pattern.rowCount,
            rowAt: (index) => pattern.rowAt(index).map((cell) => cell.map(change)),
          },
    ),
  };
}

/** The written voices, and then one for each further note of their chords. */
function voicesOf({ patterns, phrases }: Song) {
  const widths = [0];
  for (const pattern of patterns) {
    for (let index = 0; index < (pattern.rowCount ?? 0); index++)
      pattern.rowAt(index).forEach((_, voice) => (widths[voice] ??= 0));
    pattern.voices?.forEach((passage, voice) => {
      const isHeard = (tone: number) => notesOf(passage, phrases, tone).some(({ hz }) => hz > 0);
      widths[voice] ??= 0;
      while (isHeard(widths[voice] + 1)) widths[voice]++;
    });
  }
  const further = (width: number, written: number) =>
    Array.from({ length: width }, (_, n) => ({ written, tone: n + 1 }));
  return [...widths.map((_, written) => ({ written, tone: 0 })), ...widths.flatMap(further)];
}

/** A voice's notes with everything written out. A note is its parts, and `from` and `to` count whole notes. */
function notesOf(passage, phrases, tone = 0, placeAfter = (place: number, ms: number) => place + ms) {
  const flat = ({ items }, semitones: number) =>
    items.flatMap((item) =>
      item.times
        ? Array(item.times)
            .fill(flat(item.passage ?? phrases.get(item.name), semitones + item.semitones))
            .flat()
        : moved(item, semitones),
    );
  const notes = [];
  let [place, tied, marks] = [0, false, []];
  for (const item of flat(passage ?? { items: [] }, 0)) {
    const { kind, length } = item;
    if (kind === "tie") tied = true;
    if (kind === "mark") marks.push(item.command);
    if (kind !== "note") continue;
    const [hz, commands] = [[item.hz, ...(item.chordHz ?? [])][tone] ?? 0, [...marks, ...item.commands]];
    tied &&= notes.at(-1).hz === hz;
    if (!tied) notes.push({ hz, drum: tone === 0 && item.drum, from: place, parts: [] });
    if (!tied || commands.length > 0) notes.at(-1).parts.push({ from: place, commands });
    if (length.ms) place = placeAfter(place, length.ms);
    else for (let dot = 0; dot <= length.dots; dot++) place += 1 / length.division / Math.pow(2, dot);
    notes.at(-1).to = notes.at(-1).parts.at(-1).to = place;
    [tied, marks] = [false, []];
  }
  return notes;
}

/** Each voice's ticks, as `{ atUs, sound, struck }` from the score's start. `nextHz` is what each plays after it. */
function playScore(score, song: Song, voices, bpm: number, nextHz: number[]) {
  let [lines, changes] = [[], []];
  const us = (place: number) =>
    [[0, bpm], ...changes].reduce(
      (sum, [from, each], i) =>
        sum + (Math.max(0, Math.min(place, changes[i]?.[0] ?? place) - from) * 240e6) / each,
      0,
    );
  const placeAfter = (place: number, ms: number) => {
    const endUs = us(place) + 1000 * ms;
    const [from, each] = changes.findLast(([at]) => us(at) <= endUs) ?? [0, bpm];
    return from + ((endUs - us(from)) * each) / 240e6;
  };
  // Lengths in ms and changes of tempo depend on each other. Each round finds one more change, the earliest.
  for (let round = 0; round <= changes.length; round++) {
    lines = voices.map(({ written, tone }) => notesOf(score.voices[written], song.phrases, tone, placeAfter));
    changes = lines
      .filter((_, index) => voices[index].tone === 0)
      .flat()
      .flatMap(({ parts }) =>
        parts.flatMap(({ from, commands }) =>
          commands.filter(({ kind }) => kind === "sbpm").map((command) => [from, command.bpm]),
        ),
      )
      .sort((a, b) => a[0] - b[0])
      .slice(0, round + 1);
  }
  const end = Math.max(...lines.map((notes) => notes.at(-1)?.to ?? 0));
  const ticks = lines.map((notes, index) => {
    const last = notes.at(-1)?.to ?? 0;
    if (end - last > 1e-9)
      notes.push({ hz: 0, from: last, to: end, parts: [{ from: last, to: end, commands: [] }] });
    const played = notes.flatMap(({ hz, drum, from, to, parts: written }, n) => {
      const opening = drum ? { kind: drum } : hz ? { kind: "note", hz } : { kind: "noff" };
      const parts = written.map((part, p) => ({
        ...part,
        commands: withInstrument(voices[index], [...(p > 0 ? [] : [opening]), ...part.commands], song),
      }));
      const lengthUs = us(to) - us(from);
      const repeated = hz > 0 && Math.abs((notes[n + 1]?.hz ?? nextHz[index]) / hz - 1) < 1e-9;
      const gatesUs = parts
        .flatMap(({ commands }) => commands.findLast(({ kind }) => kind === "gate") ?? [])
        .map(({ fraction }) => Math.max(fraction * lengthUs, Math.min(10_000, lengthUs / 2)));
      const offUs =
        us(from) + Math.min(lengthUs - (repeated ? Math.min(10_000, lengthUs / 4) : 0), ...gatesUs);
      const own = parts.flatMap((part, p) => {
        const count = Math.max(1, Math.round(Number(((us(part.to) - us(part.from)) / 10_000).toFixed(5))));
        const tickUs = (us(part.to) - us(part.from)) / count;
        const cell = part.commands.filter(({ kind }) => kind !== "gate");
        return Array.from({ length: count }, (_, t) =>
          trkTick(voices[index], cell, t, count, tickUs).flatMap(({ inUs, sound }) => {
            const atUs = us(part.from) + t * tickUs + inUs;
            if (atUs > offUs - 2) return inUs > 0 ? [] : { atUs, sound: SILENT };
            return { atUs, sound, struck: p + t + inUs === 0 };
          }),
        ).flat();
      });
      const between = offUs < us(to) - 2 && own.every(({ atUs }) => Math.abs(atUs - offUs) >= 2);
      return [...own, ...(between ? [{ atUs: offUs, sound: SILENT }] : [])].sort((a, b) => a.atUs - b.atUs);
    });
    voices[index].on = false;
    return played;
  });
  return { ticks, lengthUs: us(end), newBpm: changes.at(-1)?.[1] };
}

export function interpret(
  written: Song,
  { transpose = 0, rate = 1 } = {},
): { ticks: Tick[][]; durationUs: number; loopStartUs: number | null } {
  const song = changed(written, transpose, rate);
  const { timing } = song;
  const voices = voicesOf(song).map((voice) => ({
    ...voice,
    duty: 0.5,
    pitch: 0,
    k: 0,
    noiseUs: 0,
    wasSilent: true,
  }));
  let speed = song.speed;
  const atTempo = (bpm: number) => 60e6 / (bpm * (timing.rowsPerBeat ?? 4) * speed);
  let tickUs = timing.tickUs ?? atTempo(timing.bpm);
  let nowUs = 0;

  let bpm = timing.bpm ?? 120;

  function heard(voice, atUs: number, played, struck: boolean): Tick {
    const shortestUs = Math.min(played.pulseUs, 1e6 / played.hz - played.pulseUs);
    const sound = played.hz > 0 && played.hz <= 20000 && shortestUs > 0.999999 ? played : SILENT;
    const attack = sound.hz > 0 && (voice.wasSilent || struck);
    voice.wasSilent = sound.hz === 0;
    return { atUs, sound: { ...sound, attack } };
  }

  function play(rows, following) {
    const pass = { startUs: nowUs, ticks: voices.map((): Tick[] => []) };
    rows.forEach((row, at) => {
      if (row.score) {
        const next = rows[at + 1] ?? following ?? [];
        const nextHz = voices.map(
          ({ written, tone }) =>
            (next.score
              ? notesOf(next.score.voices[written], song.phrases, tone)[0]
              : last((tone ? [] : next[written]) ?? [], "note")
            )?.hz ?? 0,
        );
        const { ticks, lengthUs, newBpm } = playScore(row.score, song, voices, bpm, nextHz);
        ticks.forEach((own, index) =>
          own.forEach(({ atUs, sound, struck }) =>
            pass.ticks[index].push(heard(voices[index], nowUs + atUs, sound, struck)),
          ),
        );
        if (newBpm) tickUs = atTempo((bpm = newBpm));
        return void (nowUs += lengthUs);
      }
      speed = last(row.flat(), "sspd")?.speed ?? speed;
      const change = row.flat().findLast(({ kind }) => kind === "tick" || kind === "sbpm");
      if (change) tickUs = change.tickUs ?? atTempo((bpm = change.bpm));
      const cells = voices.map((voice) =>
        withInstrument(
          voice,
          (row[voice.written] ?? []).filter(
            ({ kind }) => voice.tone === 0 || kind === "vol" || kind === "use",
          ),
          song,
        ),
      );
      for (let t = 0; t < speed; t++, nowUs += tickUs) {
        voices.forEach((voice, index) => {
          const cell = cells[index];
          const sounds =
            song.dialect === "aiy"
              ? [{ inUs: 0, sound: aiyTick(voice, cell, t) }]
              : trkTick(voice, cell, t, speed, tickUs);
          for (const { inUs, sound } of sounds)
            pass.ticks[index].push(
              heard(voice, nowUs + inUs, sound, t + inUs === 0 && last(cell, "note") !== undefined),
            );
        });
      }
    });
    return { ...pass, endUs: nowUs };
  }

  const { intro, loop } = walk(song);
  const passes = [intro, loop, loop].map((rows) => play(rows, loop[0]));
  if (soundTheSame(passes[1], passes[2])) passes.pop();
  const looped = passes[passes.length - 1];
  for (const [first] of looped.ticks) if (first) first.sound.attack = first.sound.hz > 0;
  return {
    ticks: voices.map((_, index) => passes.flatMap(({ ticks }) => ticks[index])),
    durationUs: looped.endUs,
    loopStartUs: loop.length > 0 ? looped.startUs : null,
  };
}

function soundTheSame(a, b) {
  const near = (x: number, y: number) => Math.abs(x - y) <= 1e-7 * Math.abs(x);
  const sameVoice = (voice: number) => {
    const [x, y] = [a, b].map(({ ticks, startUs }) =>
      ticks[voice]
        .filter(
          ({ sound }, i, all) =>
            i === 0 || !near(sound.hz, all[i - 1].sound.hz) || !near(sound.pulseUs, all[i - 1].sound.pulseUs),
        )
        .flatMap(({ atUs, sound }) => [1e4 + atUs - startUs, sound.hz, sound.pulseUs]),
    );
    return x.length === y.length && x.every((value, i) => near(value, y[i]));
  };
  return near(a.endUs - a.startUs, b.endUs - b.startUs) && a.ticks.every((_, voice) => sameVoice(voice));
}
