// A first session in a real VS Code. `scripts/test-vscode` sets it up. Each step goes on from the one before.

import assert from "node:assert/strict";
import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";

import type { Locator } from "playwright-core";

import { VsCode } from "./support/code-server";
import { eventually } from "./support/eventually";
import { GEARCELL, Project } from "./support/project";
import { positionOf } from "./support/text";

const EXAMPLE = readFileSync("../../docs/examples/textbook.cdl", "utf8");
const SETTINGS = '# The example library\nnetlists = ["textbook.cdl"]\ntime_limit = 3\n';
const NEW_CELL = `.SUBCKT OR2 A B Y VDD VSS
MPA top A VDD VDD pmos nfin=2
MPB yn B top VDD pmos nfin=2
MNA yn A VSS VSS nmos nfin=2
MNB yn B VSS VSS nmos nfin=2
MPY Y yn VDD VDD pmos nfin=2
MNY Y yn VSS VSS nmos nfin=2
.ENDS
`;
/** The new cell goes between two others, so that it has no `.ENDS` of its own for most of the time. */
const NEW_LINE = positionOf(EXAMPLE, "* Four fingers").line + 1;

const project = new Project();
const library = join(project.folder, "library");
let code: VsCode;
let hasFailed = false;

before(async () => {
  mkdirSync(library);
  project.write("library/textbook.cdl", EXAMPLE);
  project.write("library/gearcell.toml", SETTINGS);
  code = await VsCode.start(GEARCELL, join(project.folder, "cache"));
});

after(async () => {
  await code.close();
  project.close();
});

/** Leaves a screenshot, whether it passes or not. After a failure the rest would only wait in vain. */
function step(name: string, screenshot: string, body: () => Promise<void>): void {
  test(name, async (t) => {
    if (hasFailed) {
      t.skip();
      return;
    }
    hasFailed = true;
    await body().finally(() => code.screenshot(screenshot));
    hasFailed = false;
  });
}

function shows(place: Locator, text: string | RegExp): Promise<void> {
  return place.filter({ hasText: text, visible: true }).first().waitFor();
}

function solved(): Promise<void> {
  return code.page.locator('.statusbar-item[aria-label*="Nothing is left to solve"]').waitFor();
}

async function goToText(text: string, needle: string): Promise<void> {
  const { line, character } = positionOf(text, needle);
  await code.goTo(line + 1, character + 1);
}

/** The text must be just what was typed. */
async function saveWithNewCell(): Promise<void> {
  await code.page.keyboard.press("Control+S");
  const expected = EXAMPLE.replace("* Four fingers", `${NEW_CELL}\n* Four fingers`);
  await eventually(() => assert.equal(readFileSync(join(library, "textbook.cdl"), "utf8"), expected));
}

step("the untouched example shows no problem, and its lenses name their figures", "example", async () => {
  await code.openFolder(library);
  await code.openFile("textbook.cdl");
  await shows(code.lenses(), "offset 0: 2 CPP wide, 62.5 nm of wire, optimal");
  await solved();
  assert.equal(await code.problems(), "No Problems");
});

step("a pin's hover tells of its access", "hover", async () => {
  await goToText(EXAMPLE, "A Y VDD VSS");
  await code.run("Show or Focus Hover");
  await shows(code.page.locator(".monaco-hover"), /input pin of INV.*fewer than 2 access points/s);
});

step("a new cell, typed key by key, has no problem and gets its layout", "typed", async () => {
  await code.page.keyboard.press("Escape");
  await code.run("gearcell: Show Layout");
  await shows(code.webview().locator("#drawing"), "INV");
  await code.goTo(NEW_LINE - 1, 1);
  await code.type("\n");
  for (const line of NEW_CELL.trimEnd().split("\n")) {
    await code.type(line);
    if (line.startsWith(".SUBCKT")) {
      // The list of suggestions is open here unless the keys came too fast for it. Enter must not take one.
      await code.page.keyboard.press("Control+Space");
      await shows(code.page.locator(".suggest-widget.visible .monaco-list-row.focused"), "VSS");
    }
    await code.type("\n");
  }
  await saveWithNewCell();

  await code.goTo(NEW_LINE + 2, 5);
  await shows(code.webview().locator("#drawing:not(.old)"), /OR2.*\d CPP/s);
  await shows(code.webview().locator("#net"), "yn");
  await solved();
  const wire = /wirelength ([\d.]+) nm/.exec(await code.webview().locator("#drawing").innerText())?.[1];
  await shows(code.lenses(), ` wide, ${wire ?? "no"} nm of wire, optimal`);
  assert.equal(await code.problems(), "No Problems");
});

step("an error moves nothing, and the panel names it over the old drawing", "error", async () => {
  const [line, drawing] = [code.line("MNY Y yn").first(), code.webview().locator("#drawing [data-layer]").first()];
  const places = async () => [(await line.boundingBox())?.y, await drawing.boundingBox()];
  const before = await places();
  await code.goTo(NEW_LINE + 3, "MNA yn A".length + 1);
  await code.type("Q");
  await code.page.keyboard.press("Escape");
  await shows(code.lenses(), "this cell has an error");
  await shows(code.webview().locator("#note"), new RegExp(`Error on line ${NEW_LINE + 3}: .*'AQ'`));
  await shows(code.webview().locator("#drawing.old"), "OR2");
  assert.ok(await code.webview().locator("#old").isVisible());
  assert.deepEqual(await places(), before);
});

step("a message has no backticks, and its help is rendered", "help", async () => {
  await code.run("View: Focus Problems");
  const problem = code.page.locator(".markers-panel .monaco-list-row", { hasText: "floating-gate" });
  assert.match(await problem.innerText(), /^[^`]*'AQ'[^`]*$/);
  await problem.getByText("floating-gate").click();
  await shows(code.webview().locator("h1 code"), "floating-gate");
});

step("gearcell.toml is coloured", "toml", async () => {
  await code.run("View: Close All Editors");
  await code.run("View: Toggle Panel Visibility");
  await code.openFile("gearcell.toml");
  await shows(code.statusItem("editor.mode"), "gearcell TOML");
  await eventually(async () => {
    const words = code.page.locator(".editor-instance .view-line span span");
    const colours = await words.evaluateAll((spans) => spans.map((span) => getComputedStyle(span).color));
    assert.ok(new Set(colours).size >= 4, "comments, keys, strings and numbers differ");
  });
});

step("mending the error brings the layout back", "manual", async () => {
  await code.openFile("textbook.cdl");
  await code.run("View: Toggle Primary Side Bar Visibility");
  await code.run("gearcell: Show Layout");
  await code.goTo(NEW_LINE + 3, "MNA yn AQ".length + 1);
  await code.page.keyboard.press("Backspace");
  await code.page.keyboard.press("Escape");
  await code.goTo(NEW_LINE + 2, 5);
  await shows(code.webview().locator("#drawing:not(.old)"), "OR2");
  await shows(code.webview().locator("#net"), "yn");
  await code.lenses().filter({ hasText: "error" }).waitFor({ state: "detached" });
  await eventually(async () => assert.equal(await code.problems(), "No Problems"));
  await saveWithNewCell();
});

step("when the program is missing, Open Settings shows its setting", "settings", async () => {
  await code.close();
  code = await VsCode.start(join(project.folder, "absent"), join(project.folder, "cache"));
  await code.openFolder(library);
  await code.page.getByRole("button", { name: "Open Settings" }).click();
  await code.page.locator('.settings-editor .setting-item-contents[data-key="gearcell.path"]').waitFor();
});
