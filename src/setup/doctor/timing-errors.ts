/** Sets the edges that were seen on a board against their ideal times. */
import { isShort, matchEdges, paceOf, type EdgePair, type SeenEdge } from "./match-edges.js";
import { mean, share, sorted } from "./statistics.js";

export interface TimingErrors {
  readonly edges: number;
  readonly lostEdges: number;
  /** Edges that were not seen because their pulse fitted between two samples. They are not counted as lost. */
  readonly shortEdges: number;
  /** Where the song stood still. The other figures leave these out. */
  readonly gaps: readonly { readonly atUs: number; readonly lengthUs: number }[];
  /** From the steady clock that fits best, so drift is not counted twice. */
  readonly edgeErrorUs: { readonly median: number; readonly p99: number; readonly worst: number };
  /** Over each unbroken 100 ms of sound. Negative is flat. Null if there is no such stretch. */
  readonly pitchErrorCents: { readonly median: number; readonly worst: number } | null;
  /** How much longer the song took than it should have. */
  readonly driftUs: number;
  readonly driftPpm: number;
}

const FEWEST_EDGES = 8;
const PITCH_STRETCH_US = 100_000;
/** A gap is a delay of this much, and of more than the pace's own doubt, that the next few edges keep. */
const SHORTEST_GAP_US = 100;
const PACE_DOUBT = 2e-4;
const EDGES_AFTER_GAP = 4;

/** For each pin, its edges. Even indexes are rises. Null if too few were seen. */
export function timingErrors(
  idealUs: readonly number[][],
  seen: readonly SeenEdge[][],
  samplingUs: number,
): TimingErrors | null {
  const pins = idealUs.map((edgesUs, pin) => matchEdges(edgesUs, seen[pin], samplingUs));
  const pairs = pins.flat().sort((a, b) => a.seenUs - b.seenUs);
  if (pairs.length < FEWEST_EDGES) return null;
  const stretches = splitAtGaps(pairs);
  const pace = commonPace(stretches);
  const delayUs = (pair: EdgePair): number => pair.seenUs - pace * pair.idealUs;
  const delaysUs = stretches.map((stretch) => mean(stretch.map(delayUs)));
  const errorsUs = sorted(
    stretches.flatMap((stretch, index) => stretch.map((pair) => Math.abs(delayUs(pair) - delaysUs[index]))),
  );
  const gaps = stretches.slice(1).map(([first], index) => ({
    atUs: Math.round(first.idealUs),
    lengthUs: delaysUs[index + 1] - delaysUs[index],
  }));
  const gapEndsUs = stretches.slice(1).map(([first]) => first.seenUs);
  const cents = sorted(pins.flatMap((pinPairs) => pitchErrorsCents(pinPairs, gapEndsUs)));
  const flattest = share(cents, 0);
  const sharpest = share(cents, 1);
  const edges = idealUs.reduce((sum, { length }) => sum + length, 0);
  const shortEdges = idealUs.reduce(
    (sum, edgesUs, pin) => sum + countUnseenShort(edgesUs, pins[pin], samplingUs),
    0,
  );
  return {
    edges,
    lostEdges: edges - pairs.length - shortEdges,
    shortEdges,
    gaps,
    edgeErrorUs: { median: share(errorsUs, 0.5), p99: share(errorsUs, 0.99), worst: share(errorsUs, 1) },
    pitchErrorCents:
      cents.length === 0
        ? null
        : { median: share(cents, 0.5), worst: -flattest > sharpest ? flattest : sharpest },
    driftUs: (pace - 1) * Math.max(...idealUs.map((edgesUs) => edgesUs.at(-1) ?? 0)),
    driftPpm: (pace - 1) * 1e6,
  };
}

function countUnseenShort(
  idealUs: readonly number[],
  pairs: readonly EdgePair[],
  samplingUs: number,
): number {
  const seen = new Set(pairs.map(({ index }) => index));
  return idealUs.filter((_, index) => !seen.has(index) && isShort(idealUs, index, samplingUs)).length;
}

function splitAtGaps(pairs: readonly EdgePair[]): EdgePair[][] {
  const pace = paceOf(pairs);
  const stretches: EdgePair[][] = [[pairs[0]]];
  for (let i = 1; i < pairs.length; i++) {
    const before = pairs[i - 1];
    const isLate = ({ idealUs, seenUs }: EdgePair): boolean =>
      seenUs - before.seenUs > (pace + PACE_DOUBT) * (idealUs - before.idealUs) + SHORTEST_GAP_US;
    if (pairs.slice(i, i + EDGES_AFTER_GAP).every(isLate)) stretches.push([]);
    stretches[stretches.length - 1].push(pairs[i]);
  }
  return stretches;
}

/** The slope that fits best, when each stretch has an offset of its own. */
function commonPace(stretches: readonly EdgePair[][]): number {
  let products = 0;
  let squares = 0;
  for (const stretch of stretches) {
    const midIdealUs = mean(stretch.map(({ idealUs }) => idealUs));
    const midSeenUs = mean(stretch.map(({ seenUs }) => seenUs));
    for (const { idealUs, seenUs } of stretch) {
      products += (idealUs - midIdealUs) * (seenUs - midSeenUs);
      squares += (idealUs - midIdealUs) ** 2;
    }
  }
  return products / squares;
}

function pitchErrorsCents(pairs: readonly EdgePair[], gapEndsUs: readonly number[]): number[] {
  const cents: number[] = [];
  let first = pairs[0];
  pairs.forEach((pair, i) => {
    const before = pairs[i - 1] ?? pair;
    const isAfterGap = gapEndsUs.some((endUs) => endUs > before.seenUs && endUs <= pair.seenUs);
    const isAfterRest = pair.idealUs - before.idealUs > PITCH_STRETCH_US / 4;
    if (pair.index > before.index + 1 || isAfterRest || isAfterGap) first = pair;
    if (pair.idealUs - first.idealUs < PITCH_STRETCH_US) return;
    cents.push(1200 * Math.log2((pair.idealUs - first.idealUs) / (pair.seenUs - first.seenUs)));
    first = pair;
  });
  return cents;
}
