/** Opens a `.wave` file. All that will be played is checked here, so that a bad file is refused before a pin moves. */
import { MAX_VOICE_TICKS } from "../../../base/limits.js";
import { grouped } from "../../../base/text.js";
import { Tally } from "../../timeline/tally.js";
import type { Peaks } from "../../timeline/timeline.js";
import { chainUsage, RESOURCE_NAMES, shortage, sumPlayed, wavesIn } from "../pigpio/chain/tree.js";
import { SLOT } from "../pigpio/segment.js";
import { planSchedule } from "../plan.js";
import type { ChainPlan, RingPlan, ScheduleFacts, ScheduleFile, StoredSong } from "../schedule.js";
import { totalCost, type Wave } from "../wave.js";
import { ByteReader, bytesOf, type ByteSource, piecesOf } from "./bytes.js";
import { parseContents } from "./contents.js";
import { crc32 } from "./crc32.js";
import * as format from "./format.js";
import { EventCursor, recordsOf, RowCursor, StoredEvents } from "./timeline-codec.js";
import { type CheckedWave, checkWave, LONGEST_WAVE_BYTES, unpackWave } from "./wave-codec.js";

const { badFile, malformed, HEADER_SIZE, LARGEST_FILE_BYTES } = format;

// Each is well above what a song within the limits can need, and bounds what a hostile file can make us do.
const LARGEST_CONTENTS_BYTES = 2 ** 23;
const MOST_WAVES = 500_000;
const CHUNK_BYTES = 2 ** 18;

interface Opened extends StoredSong {
  readonly voices: readonly StoredEvents[];
  checkedWaves(): readonly CheckedWave[];
}

/** Checks all of the file. */
export function openSchedule(source: ByteSource): ScheduleFile {
  const song = openStored(source);
  if (song.hasWaves()) return { ...song, waveSizes: song.checkedWaves() };
  return openSchedule(planSchedule(song, song).file);
}

/** Leaves the waves unread until they are wanted. `addToChecksum` lets a caller that has a native CRC-32 use it. */
export function openStored(source: ByteSource): Opened {
  checkFrame(source);
  const song = openSections(source);
  return { ...song, peaks: checkRecords(song) };
}

/** For a file that another thread of ours has made or checked. One of a streamed song may hold no waves. */
export function openTrusted(source: ByteSource, peaks: Peaks, hasWaves: boolean): StoredSong {
  return { ...openSections(source), peaks, hasWaves: () => hasWaves };
}

function openSections(source: ByteSource): Omit<Opened, "peaks"> {
  const contentsSize = new DataView(bytesOf(source, 0, HEADER_SIZE).buffer).getUint32(
    format.CONTENTS_SIZE_AT,
    true,
  );
  const { sectionBytes, ...facts } = parseContents(bytesOf(source, HEADER_SIZE, contentsSize));
  const starts = [HEADER_SIZE + contentsSize];
  for (const size of sectionBytes) starts.push(starts[starts.length - 1] + size);
  if (starts.at(-1) !== source.size) throw malformed("its sections do not add up to its size");
  const section = (index: number, bufferSize?: number): ByteReader =>
    new ByteReader(source, starts[index], starts[index + 1], bufferSize);

  const pinCount = facts.pins?.length ?? facts.voiceCount;
  let checked: readonly CheckedWave[] | undefined;
  const checkedWaves = (): readonly CheckedWave[] => {
    checked ??= checkWaves(section(0, CHUNK_BYTES), facts, pinCount);
    return checked;
  };
  // So that going back to the start of a loop does not read the intro again.
  const offsets = new Map([[0, starts[0]]]);
  function* waves(first: number): Generator<Wave, void> {
    const known = offsets.has(first) ? first : 0;
    const reader = new ByteReader(source, offsets.get(known) as number, starts[1], LONGEST_WAVE_BYTES);
    for (let index = known; !reader.done; index++) {
      if (facts.plan.kind === "ring" && index === facts.plan.cycleFrom) offsets.set(index, reader.offset);
      const packed = reader.take(reader.uint32());
      if (index >= first) yield unpackWave(packed, pinCount);
    }
  }
  return {
    ...facts,
    file: source,
    pinCount,
    checkedWaves,
    // The first release wrote pulses with both masks, which are not safe to send. See `putChange`.
    hasWaves: () => checkedWaves().every(({ withTwoMasks }) => withTwoMasks === 0),
    waves,
    rows: recordsOf(() => new RowCursor(section(1), facts.durationUs)),
    voices: Array.from(
      { length: facts.voiceCount },
      (_, voice) => new StoredEvents(() => new EventCursor(section(2 + voice), facts.durationUs)),
    ),
  };
}

function checkFrame(source: ByteSource): void {
  const header = bytesOf(source, 0, Math.min(HEADER_SIZE, source.size));
  if (!format.looksLikeSchedule(header)) throw notASchedule(header);
  if (header.length < HEADER_SIZE) throw badFile("the schedule is truncated: its header is incomplete");
  if (format.MAGIC.some((byte, i) => header[i] !== byte)) {
    throw badFile("the schedule was altered, probably by copying it as text", "copy it again in binary mode");
  }
  const field = (at: number): number => new DataView(header.buffer).getUint32(at, true);
  const version = field(format.VERSION_AT);
  if (version > format.VERSION) {
    const message = `the schedule is from a newer trkc: its format is version ${version}, and this one reads ${format.VERSION}`;
    throw badFile(message, "upgrade trkc, or compile the song again with this one");
  }
  const size = field(format.SIZE_AT);
  if (source.size < size) {
    throw badFile(`the schedule is truncated: it has ${grouped(source.size)} of its ${grouped(size)} bytes`);
  }
  if (source.size > LARGEST_FILE_BYTES) throw badFile("the schedule is oversized: the limit is 1 GiB");
  let checksum = 0;
  for (const piece of piecesOf(source, format.SIZE_AT)) checksum = crc32(piece, checksum);
  if (version < 1 || size !== source.size || checksum !== field(format.CHECKSUM_AT)) {
    throw badFile("the schedule is damaged or was altered: its checksum does not match");
  }
  const contentsSize = field(format.CONTENTS_SIZE_AT);
  if (contentsSize > Math.min(LARGEST_CONTENTS_BYTES, size - HEADER_SIZE)) {
    throw badFile("the schedule is oversized: its table of contents is too large");
  }
}

function notASchedule(header: Uint8Array): Error {
  const hint = "make one with: trkc song.trk -o song.wave";
  if (/^RIFF....WAVE/s.test(String.fromCharCode(...header))) {
    return badFile(
      "this is a WAV audio file, not a trkc schedule",
      `a buzzer cannot play recorded sound; ${hint}`,
    );
  }
  return badFile(
    header.length === 0 ? "the schedule is truncated: the file is empty" : "this is not a trkc schedule",
    hint,
  );
}

function checkWaves(reader: ByteReader, facts: ScheduleFacts, pinCount: number): CheckedWave[] {
  const waves: CheckedWave[] = [];
  while (!reader.done) {
    const byteCount = reader.uint32();
    if (byteCount > LONGEST_WAVE_BYTES) throw badFile("a wave is over pigpio's limit on pulses");
    if (waves.length === MOST_WAVES) throw badFile("the schedule is oversized: it has too many waves");
    waves.push(checkWave(reader.take(byteCount), pinCount));
  }
  if (facts.plan.kind === "chain") checkChain(facts.plan, waves, facts);
  else checkRing(facts.plan, waves, facts);
  return waves;
}

function checkChain(
  { intro, loop }: ChainPlan,
  waveSizes: readonly CheckedWave[],
  { durationUs, loopStartUs }: ScheduleFacts,
): void {
  const steps = [...intro, ...loop];
  const lack = shortage({ ...totalCost(waveSizes), ...chainUsage(steps), waves: waveSizes.length });
  if (lack) throw badFile(`the schedule is over pigpio's limit on ${RESOURCE_NAMES[lack.resource]}`);
  if (wavesIn(steps).some((index) => index >= waveSizes.length))
    throw malformed("its chain names a wave that it lacks");
  const [introUs, loopUs] = [intro, loop].map((part) =>
    sumPlayed(part, (index) => waveSizes[index].durationUs),
  );
  if (introUs !== (loopStartUs ?? 0) || introUs + loopUs !== durationUs) {
    throw malformed("its chain is not as long as the song");
  }
}

function checkRing(
  { cycleFrom }: RingPlan,
  waves: readonly CheckedWave[],
  { durationUs, loopStartUs }: ScheduleFacts,
): void {
  let introUs = 0;
  let cycleUs = 0;
  waves.forEach((wave, index) => {
    if (wave.controlBlocks !== SLOT.controlBlocks || wave.dataWords !== SLOT.dataWords) {
      throw badFile("a segment does not fit its slot in pigpio's wave memory");
    }
    if (wave.lastDelayUs !== 0) throw malformed("a segment ends in a delay");
    if (index < cycleFrom) introUs += wave.durationUs;
    else cycleUs += wave.durationUs;
  });
  if (cycleUs === 0 || introUs < (loopStartUs ?? 0) || cycleUs % (durationUs - (loopStartUs ?? 0)) !== 0) {
    throw malformed("its segments are not as long as the song");
  }
}

function checkRecords({ rows, voices, durationUs }: Omit<Opened, "peaks">): Peaks {
  const checkCount = (count: number): void => {
    if (count > MAX_VOICE_TICKS)
      throw badFile("the schedule is oversized: it unpacks to over 20 million events");
  };
  for (let count = 1, reader = rows[Symbol.iterator](); !reader.next().done; count++) checkCount(count);
  const tally = new Tally(voices.length);
  voices.forEach((events, voice) =>
    events.scan((atUs, hz) => {
      tally.add(voice, atUs, hz);
      checkCount(tally.count);
    }),
  );
  return tally.finish(durationUs);
}
