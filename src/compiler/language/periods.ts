import type { Diagnostics } from "../../base/diagnostic.js";
import type { Span } from "../../base/span.js";
import type { Item } from "./song.js";

/** A period of 0 is only for ending the effect. */
export function checkPeriod(item: Item, span: Span | null, diagnostics: Diagnostics): void {
  if ((item.kind !== "vibc" && item.kind !== "trem") || item.periodMs !== 0) return;
  if ((item.kind === "vibc" ? item.cents : item.range) === 0) return;
  const hint = `give a period in ms, or write "${item.kind} 0 0" to end the effect`;
  diagnostics.error("bad-value", `${item.kind}'s <ms> must be above 0`, span, hint);
}
