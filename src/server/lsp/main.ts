/** `trkc lsp`: a language server on standard input and output. */
import { type ChildProcess, execFile } from "node:child_process";
import {
  type CodeAction,
  CodeActionKind,
  createConnection,
  type Diagnostic as Problem,
  DiagnosticSeverity,
  TextDocuments,
  TextDocumentSyncKind,
} from "vscode-languageserver/node";
import { TextDocument } from "vscode-languageserver-textdocument";
import { version } from "../../../package.json";
import type { Diagnostic } from "../../base/diagnostic.js";
import { suggestionIn } from "../../base/suggest.js";
import { bundledFile } from "../../files/bundled.js";
import { JobRunner } from "./job-runner.js";
import type { Source } from "./jobs.js";
import { answerFromTree, failed, LEGEND, readerOf } from "./reading.js";

const PLAY = "trkc.play";
const STOP = "trkc.stop";

// eslint-disable-next-line no-restricted-properties -- The protocol is spoken there.
const connection = createConnection(process.stdin, process.stdout);
const documents = new TextDocuments(TextDocument);
const read = readerOf(documents);
/** Two, so that checking a huge song holds up no answer. */
const checking = new JobRunner();
const answering = new JobRunner();
let player: ChildProcess | null = null;

function sourceOf(document: TextDocument): Source {
  return { text: document.getText(), name: document.uri };
}

function problemOf({ severity, code, message, span, hint }: Diagnostic): Problem {
  const { line = 1, column = 1, length = 0 } = span ?? {};
  const start = { line: line - 1, character: column - 1 };
  return {
    range: { start, end: { ...start, character: start.character + length } },
    severity: severity === "error" ? DiagnosticSeverity.Error : DiagnosticSeverity.Warning,
    ...{ code, source: "trkc", message: hint ? `${message}; ${hint}` : message },
  };
}

async function check(document: TextDocument): Promise<void> {
  const { uri, version: checked } = document;
  const isCurrent = (): boolean => documents.get(uri) === document && document.version === checked;
  const found = await checking
    .run("diagnostics", () => (isCurrent() ? [sourceOf(document)] : null))
    .catch(({ message }: Error): Diagnostic[] => [
      { severity: "warning", code: "source-too-large", message, span: null, hint: null },
    ]);
  if (found && isCurrent())
    await connection.sendDiagnostics({ uri, version: checked, diagnostics: found.map(problemOf) });
}

connection.onInitialize(() => ({
  serverInfo: { name: "trkc", version },
  capabilities: {
    textDocumentSync: TextDocumentSyncKind.Incremental,
    semanticTokensProvider: { legend: LEGEND, full: true },
    completionProvider: {},
    hoverProvider: true,
    definitionProvider: true,
    renameProvider: true,
    documentSymbolProvider: true,
    documentFormattingProvider: true,
    codeActionProvider: true,
    executeCommandProvider: { commands: [PLAY, STOP] },
  },
}));

documents.onDidChangeContent(({ document }) => void check(document));
documents.onDidClose(({ document: { uri } }) => void connection.sendDiagnostics({ uri, diagnostics: [] }));
answerFromTree(connection, read);

connection.onHover(async (request) => {
  const { document, track, offset } = read(request);
  const help = track.helpAt(offset);
  if (help) return { contents: { kind: "plaintext", value: `${help.usage}\n${help.text}` } };
  const token = track.tokenAt(offset);
  if (token?.kind !== "note" && token?.kind !== "timedNote") return null;
  const value = await answering
    .run("noteHelp", () => [sourceOf(document), token.line, token.column])
    .catch(() => null);
  return value ? { contents: { kind: "plaintext", value } } : null;
});

connection.onDocumentFormatting(async (request) => {
  const { document, rangeOf } = read(request);
  const source = sourceOf(document);
  const range = rangeOf({ from: 0, to: source.text.length });
  const newText = await answering
    .run("format", () => [source])
    .catch(({ message }: Error) => Promise.reject(failed(message)));
  return newText === null || newText === source.text ? [] : [{ range, newText }];
});

connection.onCodeAction(({ textDocument: { uri }, range, context }) => {
  const fixes = context.diagnostics.flatMap((problem): CodeAction[] => {
    const newText = suggestionIn(problem.message);
    if (newText === null) return [];
    // What follows a name, such as "*2", stays.
    const { start } = problem.range;
    const word =
      documents
        .get(uri)
        ?.getText(problem.range)
        .replace(/(\*\d+|[+-]\d+)+$/, "") ?? "";
    const end = { ...start, character: start.character + word.length };
    const edit = { changes: { [uri]: [{ range: { start, end }, newText }] } };
    return [{ title: `Change to ${newText}`, kind: CodeActionKind.QuickFix, diagnostics: [problem], edit }];
  });
  const play = { title: "Play this section", command: PLAY, arguments: [uri, range.start] };
  return context.only ? fixes : [...fixes, player ? { title: "Stop playing", command: STOP } : play];
});

connection.onExecuteCommand(async ({ command, arguments: args = [] }) => {
  player?.kill();
  if (command !== PLAY) return;
  const [uri, position] = args as [string, { line: number; character: number }];
  const { document, offset } = read({ textDocument: { uri }, position });
  const track = await answering
    .run("section", () => [sourceOf(document), offset])
    .catch(({ message }: Error) => Promise.reject(failed(message)));
  player?.kill();
  const started = execFile(
    process.execPath,
    [bundledFile("trkc.cjs"), "run", "-", "--wait", "2"],
    (error, _, said) => {
      if (player === started) player = null;
      if (error && !started.killed) void connection.window.showErrorMessage(said.trim());
    },
  );
  started.stdin?.on("error", () => undefined).end(track);
  player = started;
});

process.on("exit", () => player?.kill());
documents.listen(connection);
connection.listen();
