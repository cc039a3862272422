import type { ChildProcess } from "node:child_process";
import { createMessageConnection } from "vscode-languageserver/node";

/** An editor with one file open in a server that has been started. */
export async function editorOf({ stdin, stdout }: ChildProcess) {
  const connection = createMessageConnection(stdout, stdin);
  const textDocument = { uri: "file:///song.trk" };
  let version = 0;
  connection.listen();
  await connection.sendRequest("initialize", { capabilities: {} });
  return {
    connection,
    textDocument,
    ask: (method: string, more = {}) =>
      connection.sendRequest(`textDocument/${method}`, { textDocument, ...more }),
    /** Resolves with its diagnostics. */
    write: (text: string) =>
      new Promise((resolve) => {
        connection.onNotification("textDocument/publishDiagnostics", ({ diagnostics }) =>
          resolve(diagnostics),
        );
        const change = {
          textDocument: { ...textDocument, version: ++version, text },
          contentChanges: [{ text }],
        };
        void connection.sendNotification(`textDocument/${version === 1 ? "didOpen" : "didChange"}`, change);
      }),
  };
}
