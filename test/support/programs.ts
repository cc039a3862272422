/** Small programs, as text, whose tunes turn on their language's arithmetic. They know nothing of trkc. */
import fc from "fast-check";

const small = fc.integer({ min: 1, max: 40 }).map(String);
const fill = (templates: string[], ...parts) =>
  fc
    .tuple(fc.constantFrom(...templates), ...parts)
    .map(([template, ...texts]) => template.replace(/\$(\d)/g, (_, n) => texts[n - 1]));
const deeper = (depth: number, leaf, grow) =>
  depth === 0
    ? leaf
    : fc.oneof(leaf, grow(deeper(depth - 1, leaf, grow)), grow(deeper(depth - 1, leaf, grow)));

const cSum = deeper(
  3,
  fc.oneof(small, fc.constantFrom("a", "b", "c", "-7", "'x'", "row[2]", "0x1F")),
  (inner) =>
    fill(
      [
        "$1 + $2",
        "$1 - $2 * $3",
        "($1) / $3",
        "($1) % $3",
        "(int)(($1) * 1.30)",
        "(int)(f * $3) / 3",
        "(uint8_t)($1)",
        "(char)($1 * 9)",
        "($1 < $2 ? $1 : $3)",
        "($1 && !($2))",
        "(($1) & 15 | 2)",
        "(($1) >> 1)",
        "abs($1)",
        "(int)((float)($1) / $3 * 4)",
        "row[abs($1) % 3]",
      ],
      inner,
      inner,
      small,
    ),
);
const cNote = fill(
  ["{ int ms = 20 + abs($2) % 50; tone(8, 200 + abs($1) % 999, ms); delay(ms * 1.5); }"],
  cSum,
  cSum,
);
const cStatement = deeper(
  2,
  fc.oneof(
    cNote,
    fill(
      [
        "a = ($1) % 999;",
        "b += $1;",
        "c = $1;",
        "a *= 0.5;",
        "f = ($1) % 99 / 7.0;",
        "row[abs(a++) % 3] = ($1) % 99;",
        "*p = $1 > 3 ? 5 : 6;",
      ],
      cSum,
    ),
  ),
  (inner) =>
    fill(
      [
        "if ($1) { $2 } else { $3 }",
        "for (int i = 0; i < 3; i++) { if (i == ($1) % 3) continue; $2 a += i; }",
        "{ int n = 2; do { $2 if (($1) % 2) break; } while (--n); }",
        "switch (abs($1) % 3) { case 0: { $2 } case 1: { $3 } break; default: b--; }",
        "$2 $3",
      ],
      cSum,
      inner,
      inner,
    ),
);
export const cProgram = fc
  .tuple(fc.array(cStatement, { maxLength: 4 }), cNote)
  .map(
    ([statements, last]) =>
      `{ int a = 5, row[3] = {3, -4}, *p = row + 1; uint8_t b = 250; short c = 9; float f = 1.1;\n${statements.join("\n")}\n${last} }`,
  );

const pythonSum = deeper(
  3,
  fc.oneof(small, fc.constantFrom("a", "b", "-7", "row[-1]", "table['x']", "len(row)")),
  (inner) =>
    fill(
      [
        "$1 + $2",
        "$1 - $2 * $3",
        "($1) // $3",
        "($1) % $3",
        "int(($1) / $3 * 4)",
        "round(($1) / 2)",
        "($1 if $1 < $2 < 30 else $3)",
        "($1 or $2)",
        "max($1, $2)",
        "-(($1) % 5) ** 2",
        "sum(row[($1) % 3:])",
        "sum(n * $3 for n in row if n > $1)",
        "twice($1, by=$3)",
        "ord('tune'[($1) % 4])",
        "int(($1) in row)",
      ],
      inner,
      inner,
      small,
    ),
);
const pythonNote = fill(["Beep(200 + ($1) % 999, 20 + ($2) % 50)"], pythonSum, pythonSum);
const indented = (text: string) => text.replace(/^/gm, "    ");
const pythonStatement = deeper(
  2,
  fc.oneof(
    pythonNote,
    fill(
      [
        "a = ($1) % 999",
        "a, b = b, ($1) % 99",
        "row[1] = ($1) % 99",
        "table['x'] += ($1) % 9",
        "row = row[::-1]",
        "row.append(($1) % 9)",
      ],
      pythonSum,
    ),
  ),
  (inner) =>
    fill(
      [
        "if $1:\n$2\nelif a > 3:\n$3",
        "for i, n in enumerate(row[:2]):\n    if n == $1: continue\n$2",
        "for b in range(4, 0, -2):\n$2\n    if $1 > 9: break\nelse:\n$3",
        "try:\n$2\nfinally:\n$3",
      ],
      pythonSum,
      inner.map(indented),
      inner.map(indented),
    ),
);
export const pythonProgram = fc
  .tuple(fc.array(pythonStatement, { maxLength: 4 }), pythonNote)
  .map(
    ([statements, last]) =>
      `from winsound import Beep\ndef twice(n, by=2): return n * by\na = b = 5\nrow = [3, -4, 8]\ntable = {'x': 2}\n${statements.join("\n")}\n${last}\n`,
  );
