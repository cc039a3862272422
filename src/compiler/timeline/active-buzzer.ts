/** A song for an active buzzer, which makes its own pitch: each pin is on for a note, and off for a rest. */
import { inTimeOrder } from "./playing-order.js";
import { type Events, lazily, SILENCE, type Timeline, type TimelineEvent } from "./timeline.js";

/** Such a buzzer rings on for a moment, so a shorter gap is not heard. */
const GAP_US = 30_000;

interface HeldNoteTime {
  readonly fromUs: number;
  readonly toUs: number;
}

/** From each attack of any voice to the next, or to the silence of them all. */
function* notesOf(voices: readonly Events[], durationUs: number): Generator<HeldNoteTime, void> {
  const sounding = new Set<number>();
  let fromUs: number | null = null;
  for (const { atUs, hz, attack, voice } of inTimeOrder(voices)) {
    if (hz > 0) sounding.add(voice);
    else sounding.delete(voice);
    if (fromUs !== null && (sounding.size === 0 || (hz > 0 && attack))) {
      if (atUs > fromUs) yield { fromUs, toUs: atUs };
      fromUs = null;
    }
    if (sounding.size > 0) fromUs ??= atUs;
  }
  if (fromUs !== null && durationUs > fromUs) yield { fromUs, toUs: durationUs };
}

function* heldEvents(
  song: Timeline,
  voices: readonly Events[],
  loops: boolean,
): Generator<TimelineEvent, void> {
  const { durationUs, loopStartUs } = song;
  const notes = notesOf(voices, durationUs);
  let nextPassUs = Infinity;
  for (let note = notes.next().value; note;) {
    const { fromUs, toUs } = note;
    note = notes.next().value;
    // A loop that is all one note is a steady tone.
    const isSteady = loopStartUs !== null && fromUs <= loopStartUs && toUs === durationUs;
    if (loops && !isSteady && toUs > (loopStartUs ?? 0))
      nextPassUs = Math.min(nextPassUs, durationUs + Math.max(0, fromUs - (loopStartUs ?? 0)));
    const gapUs = Math.min(GAP_US, (toUs - fromUs) / 4);
    const offUs = Math.min(toUs, (note?.fromUs ?? nextPassUs) - gapUs);
    // A note so low that it ends within its first pulse.
    const pulseUs = 1.25 * (toUs - fromUs);
    yield { atUs: fromUs, hz: 0.5e6 / pulseUs, pulseUs, attack: true };
    if (offUs < durationUs) yield { ...SILENCE, atUs: offUs };
  }
}

/** It has a voice for each pin. */
export function heldOn(song: Timeline, loops: boolean): Timeline {
  const { title, pins, durationUs, loopStartUs, rows, labels, peaks, barsUs } = song;
  const pinCount = pins?.length ?? song.voices.length;
  const voices = song.voices.slice(0, pinCount).map((own, pin) => {
    const sharing = pin === pinCount - 1 ? song.voices.slice(pin) : [own];
    return lazily(() => heldEvents(song, sharing, loops));
  });
  return {
    title,
    pins,
    durationUs,
    loopStartUs,
    rows,
    labels,
    barsUs,
    voices,
    peaks: { ...peaks, eventsPerMs: 2 * peaks.eventsPerMs },
  };
}
