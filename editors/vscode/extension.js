// Starts `tenon lsp` for Tenon's files.
const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  const server = { command: workspace.getConfiguration("tenon").get("path"), args: ["lsp"] };
  const documentSelector = ["tenon", "tenon-calculus"].flatMap((language) => [
    { language, scheme: "file" },
    { language, scheme: "untitled" },
  ]);
  client = new LanguageClient("tenon", "Tenon", server, { documentSelector });
  return client.start();
};

exports.deactivate = () => client?.stop();
