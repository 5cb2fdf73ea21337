// The entry point: ties the server, the panel and the status item together.

import * as vscode from "vscode";

import { SHOW_HELP, showHelp } from "./help";
import { Panel } from "./panel";
import type { Position } from "./protocol";
import { Server } from "./server";
import { describe } from "./status";

let running: Server | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const output = vscode.window.createOutputChannel("gearcell", { log: true });
  const item = vscode.window.createStatusBarItem("gearcell.status", vscode.StatusBarAlignment.Left);
  item.name = "gearcell";

  const panel: Panel = new Panel(context, (params) => server.layout(params));
  const server = new Server(output, (state) => {
    Object.assign(item, describe(state));
    item.show();
    panel.refresh();
  });
  running = server;

  context.subscriptions.push(
    output,
    item,
    // A code lens passes a place. The button in the editor's title passes only a Uri, and the palette nothing.
    vscode.commands.registerCommand("gearcell.showLayout", (uri?: unknown, position?: Position) => {
      panel.show(typeof uri === "string" && position !== undefined ? { uri, position } : undefined);
    }),
    vscode.commands.registerCommand(SHOW_HELP, showHelp),
    vscode.commands.registerCommand("gearcell.restart", () => server.restart()),
    vscode.workspace.onDidGrantWorkspaceTrust(() => server.restart()),
    vscode.workspace.onDidChangeConfiguration(async (change) => {
      if (["gearcell.path", "gearcell.arguments"].some((key) => change.affectsConfiguration(key))) {
        await server.restart();
      }
    }),
  );
  await server.restart();
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}
