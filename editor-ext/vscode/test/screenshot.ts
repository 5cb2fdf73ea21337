// Draws the manual's picture of the panel into the file that the argument names: the example latch, just after a rule
// was tightened, with the cursor on a net.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

import { eventually } from "./support/eventually";
import { Session } from "./support/session";
import { launch } from "./support/webview";

const PROJECT = 'netlists = ["cells.cdl"]\n';

async function main(path: string | undefined): Promise<void> {
  const latch = /^\.SUBCKT LATCH.*?^\.ENDS\n/ms.exec(readFileSync("../../docs/examples/textbook.cdl", "utf8"));
  assert.ok(path !== undefined && latch !== null);
  const browser = await launch();
  const session = new Session();
  try {
    await session.start(browser, 1.5);
    const project = await session.editor.open("gearcell.toml", PROJECT);
    await session.open(latch[0]);
    session.pointAt("hold");
    await session.settled("LATCH");
    await session.editor.change(project, `${PROJECT}[set]\nm0.eol = 24\n`);
    // The marks go as soon as the cell is solved again, so that moment is shown once more.
    const layout = await eventually(() => {
      const marked = session.shown.find(({ violations }) => violations.length > 0);
      assert.ok(marked, "the rule broke no layout");
      return marked;
    });
    await session.editor.close();
    await session.view.post({ kind: "layout", layout });
    await session.view.page.screenshot({ path });
  } finally {
    await session.close();
    await browser.close();
  }
}

void main(process.argv[2]);
