/** Written by `npm run fit`, which fits them to songs whose melody is labelled. */
export const WEIGHTS = {
  oneAtATime: 3.4,
  overlap: -1.9,
  tooLow: -2.3,
  tooHigh: -0.7,
  covered: 1.3,
  neverRests: -2.6,
  steps: 0.9,
  leaps: -1.7,
  repeats: -0.2,
  loudness: 2.2,
  oddRate: -2.5,
  oddSpacing: -1.1,
  evenRhythm: 1.6,
  oddSpread: -1.6,
  instrument: 0.1,
  leadsEquals: 1.5,
};
