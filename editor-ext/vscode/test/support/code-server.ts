// A real VS Code with the built .vsix: code-server on the loopback, and its workbench in Chromium.

import assert from "node:assert/strict";
import { execFileSync, spawn, type ChildProcess } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { networkInterfaces, tmpdir } from "node:os";
import { join, resolve } from "node:path";

import type { Browser, FrameLocator, Locator, Page } from "playwright-core";

import { eventually } from "./eventually";
import { launch } from "./webview";

/** The network namespace is the test's own, so any port is free. */
const ADDRESS = "127.0.0.1:8080";
/** Long enough for a list of suggestions to open between two keys, as it does for a person. */
const KEY_DELAY_MS = 60;

/** Nothing here touches how text is typed or completed: those stay as a new user has them. */
const SETTINGS = {
  "telemetry.telemetryLevel": "off",
  "extensions.autoCheckUpdates": false,
  "security.workspace.trust.enabled": false,
  "workbench.startupEditor": "none",
  "workbench.colorTheme": "Default Dark Modern",
  "editor.minimap.enabled": false,
};

export class VsCode {
  private constructor(
    private readonly home: string,
    private readonly server: ChildProcess,
    private readonly browser: Browser,
    readonly page: Page,
  ) {}

  /** `program` becomes `gearcell.path` in the settings of the remote, which is what code-server is. */
  static async start(program: string, cache: string): Promise<VsCode> {
    assert.deepEqual(Object.keys(networkInterfaces()), ["lo"], "run this through scripts/test-vscode");
    const home = mkdtempSync(join(tmpdir(), "gearcell-vscode-"));
    for (const [scope, settings] of Object.entries({ User: SETTINGS, Machine: { "gearcell.path": program } })) {
      mkdirSync(join(home, "data", scope), { recursive: true });
      writeFileSync(join(home, "data", scope, "settings.json"), JSON.stringify(settings));
    }

    const env = { HOME: home, PATH: process.env.PATH, GEARCELL_CACHE_DIR: cache, EXTENSIONS_GALLERY: "{}" };
    const common = [process.env.CODE_SERVER ?? "", "--user-data-dir", join(home, "data")];
    execFileSync(process.execPath, [...common, "--install-extension", resolve("gearcell.vsix")], { env });
    const offline = ["--disable-telemetry", "--disable-update-check", "--disable-proxy"];
    const serve = [...common, ...offline, "--bind-addr", ADDRESS, "--auth", "none"];
    const server = spawn(process.execPath, serve, { env, stdio: "ignore" });
    await eventually(() => fetch(`http://${ADDRESS}/healthz`));

    const browser = await launch();
    const page = await browser.newPage({ viewport: { width: 1440, height: 860 } });
    page.setDefaultTimeout(90_000);
    return new VsCode(home, server, browser, page);
  }

  async close(): Promise<void> {
    await this.browser.close();
    this.server.kill();
    rmSync(this.home, { recursive: true, force: true, maxRetries: 5 });
  }

  async openFolder(folder: string): Promise<void> {
    await this.page.goto(`http://${ADDRESS}/?folder=${encodeURIComponent(folder)}`);
    await this.page.locator(".explorer-item").first().waitFor();
  }

  /** Types into the box that the shortcut opens, and takes the entry that has this text. */
  private async pick(shortcut: string, text: string): Promise<void> {
    await this.page.keyboard.press(shortcut);
    await this.page.locator(".quick-input-box input:focus").waitFor();
    await this.page.keyboard.insertText(text);
    await this.page.locator(".quick-input-list .monaco-list-row.focused", { hasText: text }).waitFor();
    await this.page.keyboard.press("Enter");
  }

  run(command: string): Promise<void> {
    return this.pick("F1", command);
  }

  async openFile(name: string): Promise<void> {
    await this.pick("Control+P", name);
    await this.page.locator(`.monaco-editor.focused[data-uri$="/${name}"]`).waitFor();
  }

  async goTo(line: number, column: number): Promise<void> {
    await this.page.keyboard.press("Control+G");
    await this.page.locator(".quick-input-box input:focus").waitFor();
    await this.page.keyboard.insertText(`${line}:${column}`);
    await this.page.locator(".quick-input-list .monaco-list-row", { hasText: `line ${line}` }).waitFor();
    await this.page.keyboard.press("Enter");
    await this.statusItem("editor.selection").filter({ hasText: `Ln ${line}, Col ${column}` }).waitFor();
  }

  /** One key at a time. A line feed is the Enter key. */
  type(text: string): Promise<void> {
    return this.page.keyboard.type(text, { delay: KEY_DELAY_MS });
  }

  statusItem(name: string): Locator {
    return this.page.locator(`.statusbar-item[id$="${name}"]`);
  }

  /** As the status bar has it, such as "No Problems" or "Errors: 1". */
  async problems(): Promise<string> {
    return (await this.statusItem("status.problems").getAttribute("aria-label")) ?? "";
  }

  /** A visible line of the editor. VS Code draws its spaces as no-break spaces, which `hasText` takes as spaces. */
  line(text: string): Locator {
    return this.page.locator(".editor-instance .view-line", { hasText: text });
  }

  lenses(): Locator {
    return this.page.locator(".codelens-decoration");
  }

  /** The page in the last webview, which VS Code puts two frames deep. */
  webview(): FrameLocator {
    return this.page.locator("iframe.webview.ready").last().contentFrame().frameLocator("#active-frame");
  }

  async screenshot(name: string): Promise<void> {
    const path = join(process.env.SCREENSHOTS ?? "out", `${name}.png`);
    await this.page.screenshot({ path, animations: "disabled" });
  }
}
