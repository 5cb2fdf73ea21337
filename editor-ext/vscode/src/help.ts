// The link on a diagnostic's code. The server names a Markdown file, which VS Code would open as source.

import * as vscode from "vscode";

export const SHOW_HELP = "gearcell.showHelp";

/** Points the link at a command that renders the page. */
export function linkToPreview(diagnostic: vscode.Diagnostic): void {
  const { code } = diagnostic;
  if (typeof code !== "object" || code.target.scheme !== "file") return;
  const query = encodeURIComponent(JSON.stringify([code.target.fsPath]));
  // The language client turns the diagnostic back into LSP for code actions, so it is changed in place.
  diagnostic.code = { value: code.value, target: code.target.with({ scheme: "command", path: SHOW_HELP, query }) };
}

export async function showHelp(page: string): Promise<void> {
  await vscode.commands.executeCommand("markdown.showPreviewToSide", vscode.Uri.file(page));
}
