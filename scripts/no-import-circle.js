/** An ESLint rule: no file may import itself by way of others. Imports of types count, since readers follow them too. */
import { existsSync, readFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import ts from "typescript";

const known = new Map();

function sourceOf(importer, specifier) {
  return resolve(dirname(importer), specifier.replace(/\.js$/, ".ts"));
}

function importsOf(file) {
  if (!known.has(file)) {
    const { importedFiles } = ts.preProcessFile(existsSync(file) ? readFileSync(file, "utf8") : "");
    const own = importedFiles.filter(({ fileName }) => fileName.startsWith("."));
    known.set(
      file,
      own.map(({ fileName }) => sourceOf(file, fileName)),
    );
  }
  return known.get(file);
}

function pathTo(goal, file, visited = new Set()) {
  if (file === goal) return [file];
  if (visited.has(file)) return null;
  visited.add(file);
  for (const next of importsOf(file)) {
    const rest = pathTo(goal, next, visited);
    if (rest) return [file, ...rest];
  }
  return null;
}

export default {
  create: (context) => ({
    "ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration"(node) {
      const specifier = node.source?.value;
      if (!specifier?.startsWith(".")) return;
      const circle = pathTo(context.filename, sourceOf(context.filename, specifier));
      const names = circle?.map((file) => relative(dirname(context.filename), file));
      if (names) context.report({ node, message: `This import comes back here: ${names.join(" -> ")}.` });
    },
  }),
};
