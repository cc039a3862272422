export const TRACK_FILE = /\.tr(ac)?k$/i;
/** Such a track is read in AIY's dialect, unless its header says otherwise. */
export const AIY_FILE = /\.track$/i;

/** The name for a track that is made from that file. */
export function trackNameOf(name: string): string {
  return `${name.replace(/\.\w+$/, "") || "song"}.trk`;
}
