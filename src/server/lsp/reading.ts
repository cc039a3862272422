/** What the language service says about a text, in the protocol's terms. */
import {
  type Connection,
  type Position,
  type Range,
  ResponseError,
  SemanticTokensBuilder,
  SymbolKind,
  type TextDocuments,
} from "vscode-languageserver/node";
import type { TextDocument } from "vscode-languageserver-textdocument";
import { quote } from "../../base/text.js";
import { COLOURS, type Colour, type Extent, TrackDocument } from "../../editor/language-service.js";

/** Of a longer text only the beginning is parsed, since that is done on the thread that answers. */
const MOST_PARSED_LENGTH = 2 ** 18;
const REQUEST_FAILED = -32_803;
const TOKEN_TYPES: Record<Colour, string> = {
  note: "string",
  keyword: "keyword",
  command: "function",
  name: "type",
  number: "number",
  comment: "comment",
  sign: "operator",
};
const SYMBOLS: Record<string, SymbolKind> = { phrase: SymbolKind.Function, instrument: SymbolKind.Class };

export const LEGEND = { tokenTypes: COLOURS.map((colour) => TOKEN_TYPES[colour]), tokenModifiers: [] };

export interface Reading {
  readonly document: TextDocument;
  readonly track: TrackDocument;
  readonly offset: number;
  rangeOf(extent: Extent): Range;
}

export type Read = (request: { textDocument: { uri: string }; position?: Position }) => Reading;

export function readerOf(documents: TextDocuments<TextDocument>): Read {
  let latest = new TrackDocument("");
  return ({ textDocument: { uri }, position }) => {
    const document = documents.get(uri);
    if (!document) throw failed("that file is not open");
    const text = document.getText().slice(0, MOST_PARSED_LENGTH);
    if (text !== latest.text) latest = new TrackDocument(text);
    const rangeOf = ({ from, to }: Extent): Range => ({
      start: document.positionAt(from),
      end: document.positionAt(to),
    });
    return { document, track: latest, offset: position ? document.offsetAt(position) : 0, rangeOf };
  };
}

export function failed(message: string): ResponseError {
  return new ResponseError(REQUEST_FAILED, message);
}

export function answerFromTree(connection: Connection, read: Read): void {
  connection.languages.semanticTokens.on((request) => {
    const { document, track } = read(request);
    const tokens = new SemanticTokensBuilder();
    for (const { from, to, colour } of track.colours()) {
      const { line, character } = document.positionAt(from);
      tokens.push(line, character, to - from, COLOURS.indexOf(colour), 0);
    }
    return tokens.build();
  });

  connection.onCompletion((request) => {
    const { track, offset } = read(request);
    return track
      .completionsAt(offset)
      .map(({ label, usage, text }) => ({ label, detail: usage, documentation: text }));
  });

  connection.onDefinition((request) => {
    const { document, track, offset, rangeOf } = read(request);
    const definitions = track.usesOfNameAt(offset).filter(({ isDefinition }) => isDefinition);
    return definitions.map((use) => ({ uri: document.uri, range: rangeOf(use) }));
  });

  connection.onDocumentSymbol((request) => {
    const { track, rangeOf } = read(request);
    return track.outline().map((entry) => ({
      name: entry.name?.name ?? `${entry.kind} ${entry.number ?? ""}`.trim(),
      detail: entry.kind,
      kind: SYMBOLS[entry.kind] ?? SymbolKind.Module,
      range: rangeOf(entry),
      selectionRange: rangeOf(entry.name ?? entry),
    }));
  });

  connection.onRenameRequest((request) => {
    const { document, track, offset, rangeOf } = read(request);
    const { newName } = request;
    if (track.text.length < document.getText().length) throw failed("this song is too long to rename in");
    const uses = track.usesOfNameAt(offset);
    if (uses.length === 0) throw failed("there is no name here that the song defines");
    if (!track.canRename(uses, newName)) throw failed(`${quote(newName)} is taken, or cannot be a name`);
    return { changes: { [document.uri]: uses.map((use) => ({ range: rangeOf(use), newText: newName })) } };
  });
}
