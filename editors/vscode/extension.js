// Starts `dlpaw lsp`, and turns `\forall` into `∀`.

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");
const { SIGNS, pending, replacement } = require("./signs");

const LANGUAGE = "paw";

let client;

async function activate(context) {
  context.subscriptions.push(
    vscode.workspace.onDidChangeTextDocument(replaceNames),
    vscode.languages.registerCompletionItemProvider(LANGUAGE, { provideCompletionItems }, "\\"),
    vscode.commands.registerCommand("dlpaw.restart", restart),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("dlpaw.path")) restart();
    }),
  );
  await restart();
}

async function deactivate() {
  const stopping = client;
  client = undefined;
  if (stopping?.isRunning()) await stopping.dispose();
}

async function restart() {
  await deactivate();
  const command = vscode.workspace.getConfiguration("dlpaw").get("path");
  client = new LanguageClient(
    "dlpaw",
    { command, args: ["lsp"] },
    {
      documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: LANGUAGE })),
      synchronize: { fileEvents: vscode.workspace.createFileSystemWatcher("**/*.paw") },
    },
  );
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(
      `Cannot start \`${command} lsp\`. Install dlpaw, or say where it is in the setting dlpaw.path.`,
    );
  }
}

function replacesNames(document) {
  const settings = vscode.workspace.getConfiguration("dlpaw", document);
  return document.languageId === LANGUAGE && settings.get("unicodeInput");
}

// Undoing a replacement must not make it again, so a change that has a reason is left alone.
function replaceNames({ document, contentChanges, reason }) {
  const editor = vscode.window.activeTextEditor;
  if (reason || editor?.document !== document || !replacesNames(document)) return;
  if (contentChanges.length !== 1 || contentChanges[0].text === "") return;
  const [{ range, text }] = contentChanges;
  const { line, character } = range.start;
  const found = replacement(document.lineAt(line).text.slice(0, character), text);
  if (!found) return;
  const name = new vscode.Range(line, found.start, line, found.end);
  editor.edit((edit) => edit.replace(name, found.sign));
}

function provideCompletionItems(document, { line, character }) {
  const found = pending(document.lineAt(line).text.slice(0, character));
  if (!found || !replacesNames(document)) return [];
  const range = new vscode.Range(line, found.start, line, character);
  return [...SIGNS].map(([name, sign]) => ({
    label: { label: `\\${name}`, description: sign },
    kind: vscode.CompletionItemKind.Operator,
    insertText: sign,
    range,
  }));
}

module.exports = { activate, deactivate };
