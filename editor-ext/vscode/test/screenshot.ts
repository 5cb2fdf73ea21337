// Draws the manual's picture of the panel into the file that the argument names: the example latch, just after a rule
// was tightened, with the cursor on a net.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

import { eventually } from "./support/eventually";
import { Session } from "./support/session";
import { launch } from "./support/webview";

async function main(path: string | undefined): Promise<void> {
  const latch = /^\.SUBCKT LATCH.*?^\.ENDS\n/ms.exec(readFileSync("../../docs/examples/textbook.cdl", "utf8"));
  assert.ok(path !== undefined && latch !== null);
  const browser = await launch();
  const session = new Session();
  try {
    await session.start(browser, 1.5);
    await session.open(latch[0]);
    session.pointAt("gb");
    await session.settled("LATCH");
    await eventually(() => 1);
    await session.view.page.screenshot({ path });
  } finally {
    await session.close();
    await browser.close();
  }
}

void main(process.argv[2]);
