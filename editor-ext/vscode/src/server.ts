// Starts, restarts and stops `gearcell lsp`.

import { homedir } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";

import * as vscode from "vscode";
import { LanguageClient, State } from "vscode-languageclient/node";

import { NETLISTS, RULE_FILES } from "./documents";
import { linkToPreview } from "./help";
import { findProgram } from "./program";
import { LAYOUT, PROGRESS, type Layout, type LayoutParams, type Progress } from "./protocol";
import { describe, type ServerState } from "./status";

const STOPPED: ServerState = { kind: "stopped", reason: "gearcell has stopped. Its output channel may say why." };
/** How long a start holds up the next stop, so that a program which never answers can still be replaced. */
const START_PATIENCE_MS = 3000;

export class Server {
  private client: LanguageClient | undefined;
  private state: ServerState = { kind: "starting" };
  /** Starts and stops take turns, so that there is never a second process. */
  private turn = Promise.resolve();

  constructor(
    private readonly output: vscode.LogOutputChannel,
    private readonly onChange: (state: ServerState) => void,
  ) {}

  restart(): Promise<void> {
    return (this.turn = this.stop().then(() => this.start()));
  }

  stop(): Promise<void> {
    return (this.turn = this.turn.then(async () => {
      const client = this.client;
      this.client = undefined;
      await client?.dispose().catch((error: unknown) => this.output.warn(String(error)));
    }));
  }

  async layout(params: LayoutParams): Promise<Layout | null> {
    if (this.client === undefined || this.state.kind !== "running") throw new Error(describe(this.state).tooltip);
    return this.client.sendRequest<Layout | null>(LAYOUT, params);
  }

  private enter(state: ServerState): void {
    this.state = state;
    this.onChange(state);
  }

  private async start(): Promise<void> {
    if (!vscode.workspace.isTrusted) {
      this.enter({ kind: "untrusted" });
      return;
    }
    this.enter({ kind: "starting" });
    try {
      this.client = this.createClient();
    } catch (error) {
      const reason = error instanceof Error ? error.message : String(error);
      this.enter({ kind: "stopped", reason });
      void offerSettings(reason);
      return;
    }
    // The client shows the user why it could not start.
    const client = this.client;
    const started = client.start().catch(() => {
      if (client === this.client) this.enter(STOPPED);
    });
    await Promise.race([started, sleep(START_PATIENCE_MS, undefined, { ref: false })]);
  }

  private createClient(): LanguageClient {
    const settings = vscode.workspace.getConfiguration("gearcell");
    const folder = vscode.workspace.workspaceFolders?.find(({ uri }) => uri.scheme === "file")?.uri.fsPath;
    const command = findProgram(settings.get("path", ""), { home: homedir(), folder, path: process.env.PATH ?? "" });
    const client = new LanguageClient(
      "gearcell",
      "gearcell",
      { command, args: ["lsp", ...settings.get<string[]>("arguments", [])], options: { cwd: folder } },
      {
        documentSelector: [...NETLISTS, ...RULE_FILES],
        initializationOptions: { panel: true },
        outputChannel: this.output,
        middleware: {
          handleDiagnostics: (uri, diagnostics, next) => {
            diagnostics.forEach(linkToPreview);
            next(uri, diagnostics);
          },
        },
      },
    );
    client.onNotification(PROGRESS, (progress: Progress) => {
      if (client === this.client) this.enter({ kind: "running", progress });
    });
    client.onDidChangeState(({ newState }) => {
      if (client !== this.client) return;
      if (newState === State.Running) this.enter({ kind: "running" });
      else this.enter(newState === State.Starting ? { kind: "starting" } : STOPPED);
    });
    return client;
  }
}

async function offerSettings(problem: string): Promise<void> {
  if ((await vscode.window.showErrorMessage(problem, "Open Settings")) !== undefined) {
    await vscode.commands.executeCommand(settingsCommand(), { query: "gearcell.path" });
  }
}

/** Opens the settings whose `gearcell.path` counts. It belongs to a machine, so on a remote the user's lack it. */
function settingsCommand(): string {
  const setting = vscode.workspace.getConfiguration("gearcell").inspect("path");
  if (setting?.workspaceValue !== undefined) return "workbench.action.openWorkspaceSettings";
  return vscode.env.remoteName === undefined ? "workbench.action.openSettings" : "workbench.action.openRemoteSettings";
}
