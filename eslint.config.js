import { builtinModules } from "node:module";
import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import tseslint from "typescript-eslint";
import noImportCircle from "./scripts/no-import-circle.js";

/** Data flows this way, and no folder imports a later one. Those up to `editor` can run in a browser. */
const FOLDERS = "base compiler interpreter formats editor files playback server setup api cli".split(" ");
const PORTABLE = FOLDERS.slice(0, FOLDERS.indexOf("editor") + 1);

/** Tuple assignments, assignments that are used as values, and `return void`. */
const PACKED = [
  "VariableDeclarator[id.type=ArrayPattern][init.type=ArrayExpression]",
  "AssignmentExpression[left.type=ArrayPattern][right.type=ArrayExpression]",
  ":not(ExpressionStatement, ForStatement, SequenceExpression) > AssignmentExpression",
  "ReturnStatement > UnaryExpression[operator=void]",
];

function boundaries(folder, index) {
  const patterns = FOLDERS.slice(index + 1).map((later) => ({
    regex: `^(\\.\\./)+${later}/`,
    message: `${folder} comes before ${later}.`,
  }));
  if (folder === "api" || folder === "server")
    patterns.push({
      regex: "/devices/(?!pigpio/sim\\.js$)\\w+/",
      message: "Playing goes through the Device interface, whatever the hardware.",
    });
  const portable = PORTABLE.includes(folder);
  if (portable)
    patterns.push({
      regex: `^(node:|(${builtinModules.join("|")})$)`,
      message: `${folder} must run in a browser.`,
    });
  const mute = ["stdout", "stderr", "exit", "exitCode"].map((property) => ({
    object: "process",
    property,
    message: "Only cli prints or exits.",
  }));
  return {
    files: [`src/${folder}/**`],
    rules: {
      "no-restricted-imports": ["error", { patterns }],
      "no-restricted-globals": [
        "error",
        ...(portable ? ["process", "Buffer", "require", "setImmediate"] : []),
      ],
      "no-restricted-properties": folder === "cli" ? "off" : ["error", ...mute],
    },
  };
}

export default defineConfig(
  { ignores: ["dist", "fixtures"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    files: ["**/*.js", "**/*.mjs", "**/*.cjs"],
    languageOptions: {
      globals: Object.fromEntries(
        ["process", "console", "URL", "AbortController", "Buffer", "setTimeout", "require", "module"].map(
          (name) => [name, "readonly"],
        ),
      ),
    },
  },
  { files: ["**/*.cjs"], rules: { "@typescript-eslint/no-require-imports": "off" } },
  {
    files: ["src/**"],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { trkc: { rules: { "no-import-circle": noImportCircle } } },
    rules: {
      "trkc/no-import-circle": "error",
      "no-restricted-syntax": [
        "error",
        {
          selector: "CallExpression > MemberExpression[object.name=console]",
          message: "Only cli/terminal.ts prints.",
        },
        ...PACKED.map((selector) => ({ selector, message: "Take one step in each statement." })),
      ],
      "no-nested-ternary": "error",
      "no-sequences": ["error", { allowInParentheses: false }],
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/explicit-module-boundary-types": "error",
      "@typescript-eslint/no-floating-promises": "error",
      "@typescript-eslint/no-unsafe-argument": "error",
      "@typescript-eslint/no-unsafe-assignment": "error",
      "@typescript-eslint/no-unsafe-return": "error",
    },
  },
  FOLDERS.map(boundaries),
);
