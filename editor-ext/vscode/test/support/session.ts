// The panel in Chromium, fed by the real server through the extension's own follower.

import assert from "node:assert/strict";

import type { Browser } from "playwright-core";

import { Follower } from "../../src/follower";
import type { Layout } from "../../src/protocol";
import { Editor } from "./editor";
import { eventually } from "./eventually";
import { positionOf } from "./text";
import { Webview } from "./webview";

export class Session {
  readonly editor = new Editor();
  view!: Webview;
  /** Every layout that the page has been given. */
  readonly shown: Layout[] = [];
  private netlist = { uri: "", text: "" };
  private readonly follower = new Follower(
    (params) => this.editor.layout(params),
    (message) => {
      // The page may be reloading or closed, and VS Code drops a message then too.
      this.view.post(message).then(
        () => message.kind === "layout" && this.shown.push(message.layout),
        () => undefined,
      );
    },
  );

  async start(browser: Browser): Promise<void> {
    this.view = await Webview.open(browser, (message) => {
      if (message.kind === "pick") this.follower.pick(message.offset_nm);
      else if (this.netlist.uri !== "") this.follower.refresh();
    });
    await this.editor.start(() => this.follower.refresh());
  }

  async open(text: string): Promise<void> {
    this.netlist = { uri: await this.editor.open("cells.cdl", text), text };
  }

  async type(text: string): Promise<void> {
    this.netlist.text = text;
    await this.editor.change(this.netlist.uri, text);
  }

  /** Puts the cursor on the first occurrence. */
  pointAt(needle: string): void {
    this.follower.moveTo({ uri: this.netlist.uri, position: positionOf(this.netlist.text, needle) });
  }

  /** Waits until the page has a drawing of the cell, and none of its variants is still searched. */
  settled(cell: string): Promise<Layout> {
    return eventually(() => {
      const layout = this.shown.at(-1);
      assert.equal(layout?.cell, cell);
      assert.ok(layout.svg !== null && !layout.variants.some((variant) => variant.searching), layout.note ?? cell);
      return layout;
    });
  }

  async close(): Promise<void> {
    await this.editor.close();
    await this.view.page.close();
  }
}
