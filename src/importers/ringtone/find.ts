/** Finds the ringtones in a text. A collection has one on each line, but one ringtone may also span many. */

/** Offsets into `RingtoneFile.text`. */
export interface Ringtone {
  readonly name: string;
  readonly start: number;
  readonly settingsFrom: number;
  readonly settingsTo: number;
  readonly notesFrom: number;
  notesTo: number;
}

export interface RingtoneFile {
  /** The text with its comments blanked out, so that offsets still hold. */
  readonly text: string;
  readonly ringtones: readonly Ringtone[];
}

/** `:d=4,o=5:` or `::`. */
export const SETTINGS_SECTION = /:\s*(?:[a-z]{1,3}\s*=[^:]{0,200})?:/i;

export function findRingtones(source: string): RingtoneFile {
  const text = source.replace(/^[^\n/#]*[/#].*/gm, blankComment);
  const ringtones: Ringtone[] = [];
  for (let colon = text.indexOf(":"); colon >= 0;) {
    const start = text.lastIndexOf("\n", colon) + 1;
    const end = headerEnd(text, colon);
    const last = text.lastIndexOf(":", end - 1);
    const nameTo = last === colon ? last : text.lastIndexOf(":", last - 1);
    const previous = ringtones.at(-1);
    if (previous) previous.notesTo = start;
    const name = text.slice(start, nameTo).trim();
    ringtones.push({
      name,
      start,
      settingsFrom: Math.min(nameTo + 1, last),
      settingsTo: last,
      notesFrom: last + 1,
      notesTo: text.length,
    });
    colon = text.indexOf(":", end);
  }
  return { text, ringtones };
}

/** The end of the line with the header's last colon. PTTTL puts the name and the settings on lines of their own. */
function headerEnd(text: string, colon: number): number {
  const lineEnd = (from: number): number => (text.indexOf("\n", from) + 1 || text.length + 1) - 1;
  const end = lineEnd(colon);
  if (SETTINGS_SECTION.test(text.slice(colon, end))) return end;
  const last = text.lastIndexOf(":", end - 1);
  const settings = /^:\s*(?:[a-z]{1,3}\s*=[^:]*)?:/i.exec(text.slice(last, last + 400));
  return settings ? lineEnd(last + settings[0].length) : end;
}

/** A name may hold a slash or start with "#", and a note may start with its sharp. */
function blankComment(line: string): string {
  const trimmed = line.trimStart();
  const header = SETTINGS_SECTION.exec(line);
  const hashed =
    trimmed[0] === "#" &&
    (!header || /^#\s/.test(trimmed)) &&
    !/^#(?=\S)[a-h]?[\d.]*\s*([,|;]|$)/i.test(trimmed);
  if (hashed || trimmed[0] === "/") return " ".repeat(line.length);
  const notesFrom = header ? header.index + header[0].length : 0;
  const slash = line.slice(notesFrom).search(/(?<=[\s,;|:])\//);
  return slash < 0 ? line : line.slice(0, notesFrom + slash).padEnd(line.length);
}
