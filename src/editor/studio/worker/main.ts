import { type Diagnostic, SongError } from "../../../base/diagnostic.js";
import { JOBS, type Jobs } from "./jobs.js";

export type Answer =
  { readonly result: unknown } | { readonly diagnostics: readonly Diagnostic[] } | { readonly bug: string };

function answer(name: keyof Jobs, args: never[]): Answer {
  try {
    return { result: (JOBS[name] as (...args: never[]) => unknown)(...args) };
  } catch (error) {
    return error instanceof SongError ? { diagnostics: error.diagnostics } : { bug: String(error) };
  }
}

self.onmessage = ({ data }: MessageEvent<[keyof Jobs, never[]]>): void => self.postMessage(answer(...data));
