export interface Finding {
  /** A note is a lack that does not stop the chosen device. */
  readonly status: "ok" | "note" | "problem";
  readonly topic: string;
  readonly text: string;
  /** What mends it. */
  readonly fix: string | null;
}

export function ok(topic: string, text: string): Finding {
  return { status: "ok", topic, text, fix: null };
}

export function note(topic: string, text: string, fix: string | null = null): Finding {
  return { status: "note", topic, text, fix };
}

export function problem(topic: string, text: string, fix: string | null): Finding {
  return { status: "problem", topic, text, fix };
}
