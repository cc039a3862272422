import { didYouMean } from "../base/suggest.js";
import { quote } from "../base/text.js";
import { readSettings, settledOptions } from "../files/settings.js";
import { checkOptions } from "../base/options/check.js";
import type { Options } from "../base/options/options.js";
import { refuse } from "../base/options/rules.js";

/** For playing: the saved settings fill in what the program leaves out. */
export function readPlayOptions<Name extends keyof Options>(
  given: object,
  names: readonly Name[],
  others: readonly string[] = [],
): Pick<Options, Name> {
  const checked = readOptions(given, names, others);
  return { ...settledOptions(readSettings(process.env), { ...given }), ...checked };
}

/** Checks what a program passes. `others` are the names that the caller checks itself. */
export function readOptions<Name extends keyof Options>(
  given: unknown,
  names: readonly Name[],
  others: readonly string[] = [],
): Pick<Options, Name> {
  if (typeof given !== "object" || given === null) refuse("the options", "an object", given);
  const known: string[] = [...names, ...others];
  if (known.includes("pins")) known.push("pin");
  for (const name of Object.keys(given).filter((key) => !known.includes(key))) {
    // Only a warning, because a program that works may have been passing it all along.
    const hint = didYouMean(name, known) ?? `the options here are ${known.join(", ")}`;
    process.emitWarning(`trkc ignores the option ${quote(name)}; ${hint}`, { code: "TRKC_UNKNOWN_OPTION" });
  }
  return checkOptions(given, names);
}
