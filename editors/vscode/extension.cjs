// Starts "trkc lsp", which does all the rest.
const { commands, window, workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

async function activate({ subscriptions }) {
  const command = workspace.getConfiguration("trkc").get("path");
  client = new LanguageClient(
    "trkc",
    { command, args: ["lsp"] },
    { documentSelector: [{ language: "trk" }] },
  );
  subscriptions.push(
    commands.registerTextEditorCommand("trkc.playSection", ({ document, selection: { active } }) => {
      const position = { line: active.line, character: active.character };
      commands
        .executeCommand("trkc.play", document.uri.toString(), position)
        .then(undefined, ({ message }) => window.showErrorMessage(message));
    }),
  );
  await client.start();
}

module.exports = { activate, deactivate: () => client?.stop() };
