/** Results go to standard output, and everything else to standard error. */
import { fstatSync } from "node:fs";
import { printable, printableJson } from "../base/text.js";
import { writeAll } from "../files/output-file.js";

const STDOUT = 1;
const STDERR = 2;
const STREAMS = ["stdin", "stdout", "stderr"] as const;

/** Whoever reads the results has gone, as `head` does. That is no fault. */
export class OutputClosed extends Error {}

let liveLineShown = false;

/** Asks the file system first, because making Node's streams costs several ms of start-up. */
export function isTerminal(file: number): boolean {
  try {
    return fstatSync(file).isCharacterDevice() && process[STREAMS[file]].isTTY === true;
  } catch {
    return false;
  }
}

function write(file: number, data: string | Uint8Array): void {
  // A Windows console needs Node's stream to turn UTF-8 into its own encoding.
  if (process.platform === "win32" && isTerminal(file)) process[STREAMS[file]].write(data);
  else writeAll(file, typeof data === "string" ? Buffer.from(data) : data);
}

export function printResult(data: string | Uint8Array): void {
  try {
    write(STDOUT, data);
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === "EPIPE" ? new OutputClosed() : error;
  }
}

export function printJson(value: object): void {
  printResult(`${printableJson(value, 2)}\n`);
}

/** For text that is safe already. It never fails: after a hang-up there are still pins to put at rest. */
export function printAside(text: string): void {
  try {
    write(STDERR, liveLineShown ? `\r\x1b[K${text}` : text);
  } catch {
    // Nobody is there to read it.
  }
  liveLineShown = false;
}

export function say(message: string, hint: string | null = null): void {
  printAside(`${printable(message)}\n${hint === null ? "" : `  = ${printable(hint)}\n`}`);
}

/** Shows a line that the next output replaces. */
export function showLiveLine(line: string): void {
  liveLineShown = false;
  printAside(`\r${line}\x1b[K`);
  liveLineShown = true;
}

export function hideLiveLine(): void {
  if (liveLineShown) printAside("");
}

/** Rows of cells, padded into columns. */
export function table(rows: readonly (readonly string[])[]): string {
  const widths = rows[0].map((_, column) =>
    rows.reduce((width, row) => Math.max(width, row[column].length), 0),
  );
  return rows
    .map(
      (row) => `${printable(row.map((cell, column) => cell.padEnd(widths[column])).join("  ")).trimEnd()}\n`,
    )
    .join("");
}
