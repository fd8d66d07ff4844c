// Starts `tenon lsp` for Tenon's files.
const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = (context) => {
  const server = { command: workspace.getConfiguration("tenon").get("path"), args: ["lsp"] };
  // An import may change on disk while it is not open.
  const fileEvents = workspace.createFileSystemWatcher("**/*.{tn,rg,stack,lcvm}");
  context.subscriptions.push(fileEvents);
  const documentSelector = ["tenon", "tenon-calculus"].flatMap((language) => [
    { language, scheme: "file" },
    { language, scheme: "untitled" },
  ]);
  client = new LanguageClient("tenon", "Tenon", server, { documentSelector, synchronize: { fileEvents } });
  return client.start();
};

exports.deactivate = () => client?.stop();
