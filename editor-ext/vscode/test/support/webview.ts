// The built panel in headless Chromium, with a stand-in for the little that VS Code gives a webview.

import { writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";

import { chromium, type Browser, type Page } from "playwright-core";

import { page as html } from "../../src/page";
import { findProgram } from "../../src/program";
import type { FromPanel, ToPanel } from "../../src/protocol";
import { variablesOf, type Theme } from "./themes";

export function launch(): Promise<Browser> {
  const { CHROMIUM = "chromium", CHROMIUM_LIBRARIES, PATH = "" } = process.env;
  return chromium.launch({
    executablePath: findProgram(CHROMIUM, { home: "", folder: process.cwd(), path: PATH }),
    args: ["--disable-gpu"],
    env: CHROMIUM_LIBRARIES === undefined ? process.env : { ...process.env, LD_LIBRARY_PATH: CHROMIUM_LIBRARIES },
  });
}

export class Webview {
  /** Uncaught exceptions, and errors on the console such as a breach of the content security policy. */
  readonly errors: string[] = [];

  private constructor(readonly page: Page) {
    page.on("pageerror", (error) => this.errors.push(error.message));
    page.on("console", (message) => message.type() === "error" && this.errors.push(message.text()));
  }

  static async open(browser: Browser, onMessage: (message: FromPanel) => void): Promise<Webview> {
    const view = new Webview(await browser.newPage({ viewport: { width: 860, height: 760 } }));
    await view.page.exposeFunction("toExtension", onMessage);
    await view.page.addInitScript(`window.acquireVsCodeApi = () => ({
      postMessage: (message) => void toExtension(message),
      getState: () => JSON.parse(sessionStorage.getItem("state")) ?? undefined,
      setState: (state) => sessionStorage.setItem("state", JSON.stringify(state)),
    })`);
    const url = (file: string) => pathToFileURL(resolve(file)).toString();
    const file = `out/panel-${process.pid}.html`;
    writeFileSync(file, html({ script: url("dist/panel.js"), style: url("dist/panel.css"), origin: "file:" }));
    await view.page.goto(url(file));
    await view.setTheme("dark");
    return view;
  }

  setTheme(theme: Theme): Promise<void> {
    return this.page.evaluate(
      ({ theme, variables }) => {
        document.body.className = `vscode-${theme}`;
        for (const [name, value] of variables) document.documentElement.style.setProperty(name, value);
      },
      { theme, variables: variablesOf(theme) },
    );
  }

  /** Resolves when the page has handled it. */
  async post(message: ToPanel): Promise<void> {
    await this.page.evaluate((data) => window.dispatchEvent(new MessageEvent("message", { data })), message);
  }
}
