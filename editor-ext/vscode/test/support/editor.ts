// A bare LSP client on the real server.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { pathToFileURL } from "node:url";

import { createProtocolConnection } from "vscode-languageserver-protocol/node";

import { LAYOUT, PROGRESS, type Layout, type LayoutParams } from "../../src/protocol";
import { GEARCELL, Project } from "./project";

export class Editor {
  private readonly project = new Project();
  private readonly process = spawn(GEARCELL, ["lsp", ...this.project.cacheArguments], {
    cwd: this.project.folder,
    stdio: ["pipe", "pipe", "inherit"],
  });
  private readonly closed = once(this.process, "close");
  private readonly connection = createProtocolConnection(this.process.stdout, this.process.stdin);
  private version = 0;

  async start(onProgress: () => void): Promise<void> {
    this.connection.onNotification(PROGRESS, onProgress);
    this.connection.onClose(() => this.connection.dispose());
    this.connection.listen();
    const rootUri = pathToFileURL(this.project.folder).toString();
    const params = { processId: process.pid, rootUri, capabilities: {}, initializationOptions: { panel: true } };
    await this.connection.sendRequest("initialize", params);
    await this.connection.sendNotification("initialized", {});
  }

  /** Writes a file and opens it. Returns its URI. */
  async open(name: string, text: string): Promise<string> {
    const uri = this.project.write(name, text);
    const languageId = name.endsWith(".toml") ? "toml" : "gearcell-netlist";
    const textDocument = { uri, languageId, version: ++this.version, text };
    await this.connection.sendNotification("textDocument/didOpen", { textDocument });
    return uri;
  }

  /** Replaces a buffer's text, without saving it. */
  change(uri: string, text: string): Promise<void> {
    const params = { textDocument: { uri, version: ++this.version }, contentChanges: [{ text }] };
    return this.connection.sendNotification("textDocument/didChange", params);
  }

  layout(params: LayoutParams): Promise<Layout | null> {
    return this.connection.sendRequest(LAYOUT, params);
  }

  async close(): Promise<void> {
    this.process.kill();
    await this.closed;
    this.project.close();
  }
}
