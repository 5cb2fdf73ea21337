// A mock of the `vscode` module, on which the built extension runs with its real language client.
// What the tests look at is modelled. The client touches far more, and all of that is inert.

import { readFileSync } from "node:fs";
import Module, { createRequire } from "node:module";
import { resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

import type * as Extension from "../../src/extension";
import type { FromPanel, Position, ToPanel } from "../../src/protocol";

/** Can be called, extended and disposed of, and so can each of its properties. */
function inert(): object {
  const target = function () {
    return { dispose: () => undefined };
  };
  return withInertRest(target);
}

function withInertRest<T extends object>(known: T): T {
  return new Proxy(known, {
    get: (target, key): unknown =>
      key in target || typeof key === "symbol" || key === "then" ? Reflect.get(target, key) : inert(),
  });
}

class Emitter<T = void> {
  private readonly listeners = new Set<(value: T) => unknown>();

  readonly event = (listener: (value: T) => unknown, self?: unknown) => {
    const bound = listener.bind(self);
    this.listeners.add(bound);
    return { dispose: () => this.listeners.delete(bound) };
  };

  async fire(value: T): Promise<void> {
    await Promise.all([...this.listeners].map((listener) => listener(value)));
  }

  dispose(): void {
    this.listeners.clear();
  }
}

class Uri {
  readonly scheme = "file";

  constructor(readonly fsPath: string) {}

  static readonly file = (path: string) => new Uri(path);
  static readonly parse = (text: string) => new Uri(fileURLToPath(text));
  static readonly joinPath = (base: Uri, name: string) => new Uri(resolve(base.fsPath, name));

  with(change: object): object {
    return change;
  }

  toString(): string {
    return pathToFileURL(this.fsPath).toString();
  }
}

class CancellationTokenSource {
  readonly token = { isCancellationRequested: false };

  cancel(): void {
    this.token.isCancellationRequested = true;
  }
}

class Diagnostic {
  code: unknown;

  constructor(
    readonly range: unknown,
    readonly message: string,
  ) {}
}

interface Document {
  uri: Uri;
  languageId: string;
  version: number;
  getText(): string;
}

interface TextEditor {
  document: Document;
  selection: { active: Position };
}

export class WebviewPanel {
  title = "";
  visible = true;
  readonly posted: ToPanel[] = [];
  readonly fromPage = new Emitter<FromPanel>();
  private readonly disposed = new Emitter();
  readonly onDidDispose = this.disposed.event;
  readonly webview = {
    html: "",
    options: {} as { localResourceRoots?: Uri[] },
    cspSource: "file:",
    asWebviewUri: (uri: Uri) => uri,
    postMessage: (message: ToPanel) => this.posted.push(message),
    onDidReceiveMessage: this.fromPage.event,
  };

  reveal(): void {
    this.visible = true;
  }

  dispose(): void {
    void this.disposed.fire();
  }
}

export class Workbench {
  trusted = true;
  readonly status = { text: "", tooltip: "", command: "", show: () => undefined, dispose: () => undefined };
  readonly errors: string[] = [];
  readonly panels: WebviewPanel[] = [];
  readonly diagnostics = new Map<string, Diagnostic[]>();
  readonly commands = new Map<string, (...args: unknown[]) => unknown>();
  private readonly documents: Document[] = [];
  private active: TextEditor | undefined;
  private readonly opened = new Emitter<Document>();
  private readonly selected = new Emitter<{ textEditor: TextEditor }>();
  private readonly configured = new Emitter<{ affectsConfiguration(key: string): boolean }>();
  private readonly granted = new Emitter();
  private extension: typeof Extension | undefined;

  constructor(
    private readonly folder: string,
    private readonly settings: Record<string, unknown>,
  ) {}

  /** Loads a fresh copy of dist/extension.js on this mock, and activates it. */
  async activate(): Promise<void> {
    const loader = Module as unknown as { _load: (name: string, ...rest: unknown[]) => unknown };
    const [load, api, file] = [loader._load, this.api(), resolve("dist/extension.js")];
    const require = createRequire(file);
    loader._load = (name, ...rest) => (name === "vscode" ? api : load(name, ...rest));
    try {
      this.extension = require(file) as typeof Extension;
    } finally {
      loader._load = load;
      Reflect.deleteProperty(require.cache, file);
    }
    const context = { subscriptions: [], extensionUri: new Uri(resolve(".")) };
    await this.extension.activate(context as unknown as Parameters<typeof Extension.activate>[0]);
  }

  async deactivate(): Promise<void> {
    await this.extension?.deactivate();
  }

  async run(command: string, ...args: unknown[]): Promise<void> {
    const handler = this.commands.get(command);
    if (handler === undefined) throw new Error(`there is no command ${command}`);
    await handler(...args);
  }

  /** Opens the file if need be, and puts the cursor in it. */
  async visit(uri: string, active: Position): Promise<void> {
    let document = this.documents.find((each) => each.uri.toString() === uri);
    if (document === undefined) {
      const languageId = uri.endsWith(".cdl") ? "gearcell-netlist" : "plaintext";
      document = { uri: Uri.parse(uri), languageId, version: 1, getText: () => readFileSync(new URL(uri), "utf8") };
      this.documents.push(document);
      await this.opened.fire(document);
    }
    this.active = { document, selection: { active } };
    await this.selected.fire({ textEditor: this.active });
  }

  configure(key: string, value: unknown): Promise<void> {
    this.settings[key] = value;
    return this.configured.fire({ affectsConfiguration: (asked) => asked === `gearcell.${key}` });
  }

  grantTrust(): Promise<void> {
    this.trusted = true;
    return this.granted.fire();
  }

  private api(): object {
    const declared = readFileSync("node_modules/@types/vscode/index.d.ts", "utf8");
    const names = declared.match(/(?<=^\texport (?:class|enum|namespace) )\w+/gm) ?? [];
    return {
      ...Object.fromEntries(
        names.map((name) => [
          name,
          withInertRest(function () {
            /* A class without members. */
          }),
        ]),
      ),
      version: "1.91.0",
      env: { appName: "mock", language: "en" },
      EventEmitter: Emitter,
      Uri,
      Diagnostic,
      CancellationTokenSource,
      CodeActionKind: withInertRest({}),
      workspace: this.workspace(),
      window: this.window(),
      languages: withInertRest({ match, createDiagnosticCollection: () => this.collection() }),
      commands: withInertRest({ registerCommand: (name: string, run: () => unknown) => this.commands.set(name, run) }),
    };
  }

  private workspace(): object {
    const known = {
      workspaceFolders: [{ uri: new Uri(this.folder), name: "project", index: 0 }],
      textDocuments: this.documents,
      notebookDocuments: [],
      getConfiguration: () => ({ get: (key: string, otherwise: unknown) => this.settings[key] ?? otherwise }),
      onDidOpenTextDocument: this.opened.event,
      onDidChangeConfiguration: this.configured.event,
      onDidGrantWorkspaceTrust: this.granted.event,
    };
    return withInertRest(Object.defineProperty(known, "isTrusted", { get: () => this.trusted }));
  }

  private window(): object {
    const known = {
      visibleTextEditors: [],
      tabGroups: withInertRest({ all: [] }),
      createOutputChannel: inert,
      createStatusBarItem: () => this.status,
      createWebviewPanel: () => this.panels[this.panels.push(new WebviewPanel()) - 1],
      showErrorMessage: (message: string) => Promise.resolve(void this.errors.push(message)),
      onDidChangeTextEditorSelection: this.selected.event,
    };
    return withInertRest(Object.defineProperty(known, "activeTextEditor", { get: () => this.active }));
  }

  private collection(): object {
    return withInertRest({
      set: (uri: Uri, diagnostics: Diagnostic[]) => this.diagnostics.set(uri.toString(), diagnostics),
      dispose: () => this.diagnostics.clear(),
    });
  }
}

/** Knows patterns only in the form of a list of extensions. */
function match(filters: { language?: string; pattern?: string }[], document: Document): number {
  const extension = document.uri.fsPath.split(".").at(-1) ?? "";
  const matches = filters.some(
    ({ language, pattern }) => language === document.languageId || pattern?.split(/[{,}]/).includes(extension),
  );
  return matches ? 10 : 0;
}
