import { lengthText, plural } from "../../base/text.js";
import type { ScheduleFacts } from "./schedule.js";

/** What a plan means for whoever plays it through pigpio. */
export function planText({ plan }: Pick<ScheduleFacts, "plan">): string {
  return plan.kind === "chain" ? "plays with no CPU" : "streamed by the CPU";
}

export function summaryOf(facts: ScheduleFacts): string {
  const { durationUs, loopStartUs, voiceCount, edges } = facts;
  const length = lengthText(durationUs) + (loopStartUs === null ? "" : ", loops");
  return `${length}, ${plural(voiceCount, "voice")}, ${plural(edges, "edge")}, ${planText(facts)}`;
}
