/** The timeline and the row positions, exact, in about two bytes an event and one a row. */
import { MAX_HZ } from "../../../base/limits.js";
import { type Events, lazily, type RowMark, type TimelineEvent } from "../../timeline/timeline.js";
import { type ByteReader, type ByteWriter, unzigzag, zigzag } from "./bytes.js";
import { malformed } from "./format.js";

/** Tones are remembered in a table of fixed size, so a reader's memory does not grow with the song. */
const TONE_SLOTS = 2048;
const ATTACK = 1;
/** The time since the last event differs from the one before; the difference follows. */
const NEW_GAP = 2;
/** The slot is given a new tone, which follows. */
const NEW_TONE = 4;
const FLAG_BITS = 3;
/** A width that is a whole number of these parts of the period is stored as that number. */
const DUTY_PARTS = 10_000;

function widthUsAt(dutyParts: number, hz: number): number {
  return ((dutyParts / DUTY_PARTS) * 1e6) / hz;
}

export function encodeEvents(events: Events, out: ByteWriter): void {
  const tones = new Float64Array(2 * TONE_SLOTS);
  let lastUs = 0;
  let lastGapUs = 0;
  for (const { atUs, hz, pulseUs, attack } of events) {
    const gapUs = atUs - lastUs;
    const slot = hz === 0 ? 0 : Math.imul((hz * 65_536 + pulseUs * 1021) | 0, 0x9e3779b1) >>> 21;
    const known = tones[2 * slot] === hz && tones[2 * slot + 1] === pulseUs;
    out.varint(
      (slot << FLAG_BITS) |
        (attack ? ATTACK : 0) |
        (gapUs === lastGapUs ? 0 : NEW_GAP) |
        (known ? 0 : NEW_TONE),
    );
    if (gapUs !== lastGapUs) out.varint(zigzag(gapUs - lastGapUs));
    lastUs += gapUs;
    lastGapUs = gapUs;
    if (known) continue;
    tones[2 * slot] = hz;
    tones[2 * slot + 1] = pulseUs;
    const dutyParts = Math.round(pulseUs * hz * (DUTY_PARTS / 1e6));
    const exact = dutyParts > 0 && widthUsAt(dutyParts, hz) === pulseUs;
    out.float64(hz);
    out.varint(exact ? dutyParts : 0);
    if (!exact) out.float64(pulseUs);
  }
}

/** Reads records into its own fields, so that checking a file's millions of them makes no garbage. */
export interface Cursor<T> {
  next(): boolean;
  copy(): T;
}

export function recordsOf<T>(open: () => Cursor<T>): Iterable<T> {
  return lazily(function* () {
    for (const cursor = open(); cursor.next();) yield cursor.copy();
  });
}

/** A cursor is kept after this many events, so that going to any time reads no more than that. */
const EVENTS_PER_BOOKMARK = 2 ** 16;

/** A voice's events in a file. */
export class StoredEvents implements Events {
  private readonly bookmarks: EventCursor[] = [];

  constructor(private readonly open: () => EventCursor) {}

  /** Reads them all, which checks them. */
  scan(onEvent: (atUs: number, hz: number) => void): void {
    for (const cursor = this.open(); this.advance(cursor);) onEvent(cursor.atUs, cursor.hz);
  }

  [Symbol.iterator](): Iterator<TimelineEvent> {
    return this.near(0);
  }

  *near(timeUs: number): Generator<TimelineEvent, void> {
    const bookmark = this.bookmarks.findLast(({ atUs }) => atUs <= timeUs);
    const cursor = bookmark?.fork() ?? this.open();
    if (!bookmark && !cursor.next()) return;
    let { atUs, hz, pulseUs, attack } = cursor;
    let hasNext = this.advance(cursor);
    for (; hasNext && cursor.atUs <= timeUs; hasNext = this.advance(cursor))
      ({ atUs, hz, pulseUs, attack } = cursor);
    yield { atUs, hz, pulseUs, attack };
    for (; hasNext; hasNext = this.advance(cursor)) yield cursor.copy();
  }

  private advance(cursor: EventCursor): boolean {
    if (!cursor.next()) return false;
    if (cursor.count === EVENTS_PER_BOOKMARK * (this.bookmarks.length + 1))
      this.bookmarks.push(cursor.fork());
    return true;
  }
}

export class EventCursor implements Cursor<TimelineEvent> {
  atUs = 0;
  hz = 0;
  pulseUs = 0;
  attack = false;
  count = 0;
  private gapUs = 0;
  private leastGapUs = 0;
  private readonly tones = new Float64Array(2 * TONE_SLOTS);

  constructor(
    private readonly input: ByteReader,
    private readonly durationUs: number,
  ) {}

  next(): boolean {
    const { input, tones } = this;
    if (input.done) return false;
    const head = input.varint();
    if (head >= TONE_SLOTS << FLAG_BITS) throw malformed("an event names a tone that does not exist");
    const slot = head >> FLAG_BITS;
    if (head & NEW_GAP) this.gapUs += unzigzag(input.varint());
    if (head & NEW_TONE) this.readTone(slot);
    this.atUs += this.gapUs;
    if (this.gapUs < this.leastGapUs || this.atUs >= this.durationUs)
      throw malformed("an event is out of order");
    this.leastGapUs = 1;
    this.count++;
    this.hz = tones[2 * slot];
    this.pulseUs = tones[2 * slot + 1];
    this.attack = (head & ATTACK) !== 0;
    return true;
  }

  copy(): TimelineEvent {
    return { atUs: this.atUs, hz: this.hz, pulseUs: this.pulseUs, attack: this.attack };
  }

  fork(): EventCursor {
    const input = this.input.fork();
    return Object.assign(new EventCursor(input, this.durationUs), this, { input, tones: this.tones.slice() });
  }

  private readTone(slot: number): void {
    const hz = this.input.float64();
    const dutyParts = this.input.varint();
    const pulseUs = dutyParts === 0 ? this.input.float64() : widthUsAt(dutyParts, hz);
    const silent = hz === 0 && pulseUs === 0;
    if (!silent && !(hz > 0 && hz <= MAX_HZ && pulseUs > 0 && pulseUs < 1e6 / hz)) {
      throw malformed("an event has an impossible frequency or pulse width");
    }
    this.tones[2 * slot] = hz;
    this.tones[2 * slot + 1] = pulseUs;
  }
}

/** A row is the change in its gap, doubled, plus 1 if its pattern and number follow because it is not the next. */
export function encodeRows(rows: Iterable<RowMark>, out: ByteWriter): void {
  let last = { atUs: 0, pattern: -1, row: 0 };
  let lastGapUs = 0;
  for (const mark of rows) {
    const gapUs = mark.atUs - last.atUs;
    const follows = mark.pattern === last.pattern && mark.row === last.row + 1;
    out.varint(2 * zigzag(gapUs - lastGapUs) + (follows ? 0 : 1));
    lastGapUs = gapUs;
    last = mark;
    if (follows) continue;
    out.varint(mark.pattern);
    out.varint(mark.row);
  }
}

export class RowCursor implements Cursor<RowMark> {
  atUs = 0;
  pattern = 0;
  row = 0;
  private gapUs = 0;

  constructor(
    private readonly input: ByteReader,
    private readonly durationUs: number,
  ) {}

  next(): boolean {
    if (this.input.done) return false;
    const head = this.input.varint();
    this.gapUs += unzigzag(Math.floor(head / 2));
    this.atUs += this.gapUs;
    if (this.gapUs < 0 || this.atUs >= this.durationUs) throw malformed("a row is out of order");
    if (head % 2 === 1) this.pattern = this.input.varint();
    this.row = head % 2 === 1 ? this.input.varint() : this.row + 1;
    return true;
  }

  copy(): RowMark {
    return { atUs: this.atUs, pattern: this.pattern, row: this.row };
  }
}
