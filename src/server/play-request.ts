/** What is asked for, whether it came as a query, a body or a message. */
import { didYouMean, nearest } from "../base/suggest.js";
import { quote } from "../base/text.js";
import { checkOptions } from "../base/options/check.js";
import { OptionError } from "../base/options/option-error.js";
import type { Options } from "../base/options/options.js";
import { switchRule, textRule } from "../base/options/rules.js";

export const MOST_BODY_BYTES = 2 ** 20;

/** As they were given, so that they can be saved. */
export type Parameters = Readonly<Record<string, unknown>>;

export interface PlayRequest {
  /** A song's name, a song in any notation, or a note to hold. */
  readonly song: { readonly name: string } | { readonly input: Uint8Array } | { readonly note: string };
  readonly parameters: Parameters;
  /** For a loop that is too long to write out, as `for` does. */
  readonly lengthUs?: number;
  /** The likelier cause, if the input turns out to be no song. */
  readonly mistake?: OptionError;
}

const OPTIONS = [
  "priority",
  "expires",
  "volume",
  "loop",
  "start",
  "for",
  "from",
  "transpose",
  "rate",
  "song",
  "voices",
] as const;
const PARAMETERS: readonly string[] = [...OPTIONS, "wait"];
/** In another program's JSON, "from" or "start" means something else. These mean what they do here. */
const PLAIN_OPTIONS = ["priority", "expires", "volume", "loop"];
/** Common in webhooks, and close to our words by chance. */
const NO_MISSPELLINGS =
  /^(da[ty]\w?|stat\w+|t[io]me|t[ey][sp][te]|value|l?og|r[ou][ol][me]|to|note|mode|site|zone|alert|event)$/i;

export function checkParameters(
  parameters: Parameters,
): Pick<Options, (typeof OPTIONS)[number]> & { wait: boolean } {
  const values: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(parameters)) {
    if (!PARAMETERS.includes(name)) throw unknownKey(name, PARAMETERS);
    if (value !== "" || name === "loop" || name === "wait") values[name] = typed(value);
  }
  return { ...checkOptions(values, OPTIONS), wait: switchRule(values.wait ?? false, "wait") };
}

/** A query holds only text. An empty value is a switch that is on. */
export function typed(value: unknown): unknown {
  if (typeof value !== "string") return value;
  if (/^(true|false|)$/i.test(value)) return !/^f/i.test(value);
  return /^[+-]?(\d+\.?\d*|\.\d+)$/.test(value.trim()) ? Number(value) : value;
}

function unknownKey(key: string, known: readonly string[]): OptionError {
  return new OptionError(
    `unknown parameter ${quote(key)}`,
    didYouMean(key, known) ?? `there are ${known.join(", ")}`,
  );
}

/** Null for anything but a JSON object. */
export function jsonObject(body: Uint8Array): Parameters | null {
  try {
    const value: unknown = JSON.parse(new TextDecoder().decode(body));
    return typeof value === "object" && !Array.isArray(value) ? (value as Parameters | null) : null;
  } catch {
    return null;
  }
}

/** The keys that are not ours, and those of them that look like ours misspelt. */
function strangers(json: Parameters, known: readonly string[]): { all: string[]; misspelt: string[] } {
  const all = Object.keys(json).filter((key) => !known.includes(key));
  return { all, misspelt: all.filter((key) => !NO_MISSPELLINGS.test(key) && nearest(key, known) !== null) };
}

/** From another program's JSON, whatever plainly is a parameter. */
function plainParameters(json: Parameters): Parameters {
  const isValid = (name: string): boolean => {
    try {
      return name in checkParameters({ [name]: json[name] });
    } catch {
      return false;
    }
  };
  return Object.fromEntries(PLAIN_OPTIONS.filter(isValid).map((name) => [name, json[name]]));
}

/** A webhook posts whatever it likes to a song's address, and must ring it all the same. The query wins. */
export function namedRequest(name: string, json: Parameters, query: Parameters): PlayRequest {
  const { all, misspelt } = strangers(json, PARAMETERS);
  const isOurs = all.length === misspelt.length;
  return { song: { name }, parameters: { ...(isOurs ? json : plainParameters(json)), ...query } };
}

/** JSON of our own keys is a request. Any other body is searched for a tune. */
export function postedRequest(body: Uint8Array, json: Parameters | null, query: Parameters): PlayRequest {
  if (!json) return { song: { input: body }, parameters: query };
  const known = [...PARAMETERS, "name", "text"];
  const { all, misspelt } = strangers(json, known);
  const { name = null, text = null, ...rest } = json;
  if ((name ?? text) !== null && all.length === misspelt.length) {
    if (misspelt.length > 0) throw unknownKey(misspelt[0], known);
    const song =
      text === null ? { name: textRule(name, "name") } : { input: Buffer.from(textRule(text, "text")) };
    return { song, parameters: { ...rest, ...query } };
  }
  const key = misspelt.at(0) ?? ((name ?? text) === null ? undefined : all[0]);
  const noSong =
    all.length > 0 ? undefined : new OptionError("the JSON names no song", 'give "name" or "text"');
  const mistake = key === undefined ? noSong : unknownKey(key, known);
  return { song: { input: body }, parameters: { ...plainParameters(json), ...query }, mistake };
}
