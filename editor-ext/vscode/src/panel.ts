// The layout panel's window, and the editor events that it follows.

import * as vscode from "vscode";

import { NETLISTS } from "./documents";
import { Follower, type Cursor } from "./follower";
import { page } from "./page";
import type { FromPanel, Layout, LayoutParams } from "./protocol";

const VIEW_TYPE = "gearcell.layout";

export class Panel {
  private window: vscode.WebviewPanel | undefined;
  private follower: Follower | undefined;
  /** The last cursor in a netlist. It stays while a rule file is edited, so that the effect can be watched. */
  private cursor: Cursor | undefined;
  private readonly assets: vscode.Uri;

  constructor(
    context: vscode.ExtensionContext,
    private readonly request: (params: LayoutParams) => Promise<Layout | null>,
  ) {
    this.assets = vscode.Uri.joinPath(context.extensionUri, "dist");
    context.subscriptions.push(
      vscode.window.onDidChangeActiveTextEditor((editor) => this.follow(editor)),
      vscode.window.onDidChangeTextEditorSelection(({ textEditor }) => {
        if (textEditor === vscode.window.activeTextEditor) this.follow(textEditor);
      }),
      vscode.window.registerWebviewPanelSerializer(VIEW_TYPE, {
        deserializeWebviewPanel: (window) => {
          this.adopt(window);
          return Promise.resolve();
        },
      }),
    );
    for (const editor of [...vscode.window.visibleTextEditors, vscode.window.activeTextEditor]) this.follow(editor);
  }

  /** Opens the panel beside the editor, which keeps the focus. */
  show(cursor?: Cursor): void {
    if (cursor !== undefined) this.moveTo(cursor);
    if (this.window !== undefined) {
      this.window.reveal(undefined, true);
      return;
    }
    const place = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
    this.adopt(vscode.window.createWebviewPanel(VIEW_TYPE, "Layout", place));
  }

  refresh(): void {
    if (this.window?.visible) this.follower?.refresh();
  }

  private follow(editor: vscode.TextEditor | undefined): void {
    if (editor === undefined || vscode.languages.match(NETLISTS, editor.document) === 0) return;
    const { line, character } = editor.selection.active;
    this.moveTo({ uri: editor.document.uri.toString(), position: { line, character } });
  }

  private moveTo(cursor: Cursor): void {
    this.cursor = cursor;
    if (this.window?.visible) this.follower?.moveTo(cursor);
  }

  private adopt(window: vscode.WebviewPanel): void {
    this.window?.dispose();
    const { webview } = window;
    const follower = new Follower(this.request, (message) => {
      if (window !== this.window) return;
      window.title = message.kind === "layout" ? `Layout: ${message.layout.cell}` : "Layout";
      void webview.postMessage(message);
    });
    this.window = window;
    this.follower = follower;

    const catchUp = () => {
      if (this.cursor === undefined) follower.refresh();
      else follower.moveTo(this.cursor);
    };
    // A hidden webview is unloaded, and says `ready` again when it comes back.
    const listener = webview.onDidReceiveMessage((message: FromPanel) => {
      if (message.kind === "pick") follower.pick(message.offset_nm);
      else catchUp();
    });
    window.onDidDispose(() => {
      listener.dispose();
      this.window = this.follower = undefined;
    });

    const asset = (name: string) => webview.asWebviewUri(vscode.Uri.joinPath(this.assets, name)).toString();
    webview.options = { enableScripts: true, enableForms: false, localResourceRoots: [this.assets] };
    webview.html = page({ script: asset("panel.js"), style: asset("panel.css"), origin: webview.cspSource });
  }
}
