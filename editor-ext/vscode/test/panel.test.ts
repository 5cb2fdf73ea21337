// The panel in headless Chromium, on layouts from the real server.

import assert from "node:assert/strict";
import { after, test, type TestContext } from "node:test";

import type { Page } from "playwright-core";

import { eventually } from "./support/eventually";
import { Session } from "./support/session";
import { CELLS } from "./support/text";
import { launch } from "./support/webview";

const PROJECT = 'netlists = ["cells.cdl"]\n';

const browser = launch();
after(async () => (await browser).close());

/** Starts with NAND2 solved and the cursor on its name. */
async function setUp(t: TestContext, text = CELLS, settings = "") {
  const session = new Session();
  t.after(async () => {
    await session.close();
    assert.deepEqual(session.view.errors, []);
  });
  await session.start(await browser);
  const project = await session.editor.open("gearcell.toml", PROJECT + settings);
  await session.open(text);
  session.pointAt("NAND2");
  return { session, project, page: session.view.page, layout: await session.settled("NAND2") };
}

function reads(page: Page, selector: string, expected: string | RegExp): Promise<void> {
  return eventually(async () => {
    const text = await page.locator(selector).evaluate((node) => node.textContent);
    if (typeof expected === "string") assert.equal(text, expected);
    else assert.match(text, expected);
  });
}

/** The nets of the shapes that are not dimmed. */
async function brightNets(page: Page): Promise<string[]> {
  const nets = await page
    .locator("#drawing [data-net]")
    .evaluateAll((shapes) => shapes.filter((s) => getComputedStyle(s).opacity === "1").map((s) => s.dataset.net ?? ""));
  return [...new Set(nets)].sort();
}

/** Where the well is on the screen, in whole pixels. */
async function well(page: Page) {
  const box = await page.locator('[data-layer="well"] rect').first().boundingBox();
  assert.ok(box);
  return { x: Math.round(box.x), y: Math.round(box.y), width: Math.round(box.width) };
}

function near(actual: number, expected: number): void {
  assert.ok(Math.abs(actual - expected) <= 2, `${actual} is not near ${expected}`);
}

test("the panel shows the cell, and highlights the net, under the cursor", async (t) => {
  const { session, page, layout } = await setUp(t);
  await reads(page, "#cell", "NAND2");
  await reads(page, "#status", "optimal");
  const pins = Object.entries(layout.variants[0]?.access_points ?? {}).map(([pin, count]) => `${pin}: ${count}`);
  assert.equal(pins.length, 3);
  assert.deepEqual(await page.locator("#access li").allTextContents(), pins);
  assert.deepEqual(await brightNets(page), ["A", "B", "VDD", "VSS", "Y", "mid"]);

  session.pointAt("B VDD VDD");
  await reads(page, "#net", "B");
  assert.deepEqual(await brightNets(page), ["B"]);

  session.pointAt("Y A VDD");
  await reads(page, "#cell", "INV");
  assert.deepEqual(await brightNets(page), ["Y"]);

  session.pointAt("Between");
  await reads(page, "#net", "");
  await reads(page, "#cell", "INV");
  assert.deepEqual(await brightNets(page), ["A", "VDD", "VSS", "Y"]);
});

test("the mouse zooms about the pointer, and pans", async (t) => {
  const { page } = await setUp(t);
  const fitted = await well(page);
  await page.mouse.move(fitted.x, fitted.y);
  await page.mouse.wheel(0, -300);
  await eventually(async () => near((await well(page)).width, fitted.width * 2));
  near((await well(page)).x, fitted.x);
  near((await well(page)).y, fitted.y);

  await page.mouse.down();
  await page.mouse.move(fitted.x + 50, fitted.y - 30, { steps: 3 });
  await page.mouse.up();
  await page.mouse.move(400, 400);
  near((await well(page)).x, fitted.x + 50);
  near((await well(page)).y, fitted.y - 30);

  await page.getByRole("button", { name: "Fit" }).click();
  assert.deepEqual(await well(page), fitted);
  await page.getByRole("button", { name: "Zoom in" }).click();
  near((await well(page)).width, fitted.width * 1.25);
});

test("the keyboard alone picks a variant, hides a layer, zooms and pans", async (t) => {
  const { session, page } = await setUp(t);
  const tabTo = async (selector: string) => {
    for (let presses = 0; (await page.locator(`${selector}:focus`).count()) === 0; presses++) {
      assert.ok(presses < 30, `Tab does not reach ${selector}`);
      await page.keyboard.press("Tab");
    }
  };
  await tabTo("#variants");
  await page.keyboard.press("ArrowDown");
  await reads(page, "#drawing", /offset 15 nm/);

  await tabTo('label:has-text("M0") input');
  session.pointAt("mid");
  await reads(page, "#net", "mid");
  await page.keyboard.press("Space");
  assert.equal(await page.locator('[data-layer="m0"]').isVisible(), false);
  assert.equal(await page.locator('[data-layer="gate"]').isVisible(), true);

  await tabTo("#drawing");
  const fitted = await well(page);
  await page.keyboard.press("ArrowLeft");
  near((await well(page)).x, fitted.x + 40);
  for (let presses = 0; presses < 6; presses++) await page.keyboard.press("-");
  near((await well(page)).width, fitted.width / 2);
  await page.keyboard.press("0");
  assert.deepEqual(await well(page), fitted);
});

test("a design kit's layers have its own names", async (t) => {
  const { page } = await setUp(t, CELLS, 'rules = "gt2n"\n');
  await page.getByLabel("SDCON").uncheck();
  assert.equal(await page.locator('[data-layer="lisd"]').isVisible(), false);
  assert.equal(await page.locator('[data-layer="buried_rail"]').isVisible(), true);
});

test("zoom, layers and variant survive an error, a new layout and a reload", async (t) => {
  const { session, page } = await setUp(t);
  const viewBox = () => page.locator("#drawing svg").getAttribute("viewBox");
  await page.getByLabel("Variant").selectOption("15");
  await reads(page, "#drawing", /3 CPP.*offset 15 nm/);
  await page.getByLabel("LISD").uncheck();
  await page.getByRole("button", { name: "Zoom in" }).click();
  const zoomed = await viewBox();
  const assertKept = async () => {
    await reads(page, "#drawing", /[4-9] CPP.*offset 15 nm/);
    assert.equal(await viewBox(), zoomed);
    assert.equal(await page.locator("#drawing.old, #old:visible").count(), 0);
    assert.equal(await page.getByLabel("Variant").inputValue(), "15");
    assert.equal(await page.getByLabel("LISD").isChecked(), false);
    assert.equal(await page.locator('[data-layer="lisd"]').isVisible(), false);
  };

  await session.type(CELLS.replace("MPB Y B VDD VDD pmos", "MPB Y B VDD VDD what"));
  await reads(page, "#note", /^Error on line 10: .*'what'/);
  await reads(page, "#drawing.old", /3 CPP.*offset 15 nm/);
  assert.equal(await page.locator("#old").isVisible(), true);
  assert.equal(await page.locator("#note").isVisible(), true);

  await session.type(CELLS.replaceAll("nfin=2", "nfin=4"));
  await assertKept();
  await page.reload();
  await assertKept();

  session.pointAt("INV");
  await reads(page, "#drawing", /INV/);
  assert.notEqual(await viewBox(), zoomed);
  assert.equal(await page.locator('[data-layer="lisd"]').isVisible(), false);
});

test("what a tightened rule breaks is marked and listed, and a row finds its mark", async (t) => {
  const { session, project, page } = await setUp(t);
  // No layout meets both rules, so the old one stays up.
  await session.editor.change(project, `${PROJECT}[set]\nm0.min_length = 130\ncell.max_width = 3\n`);
  await reads(page, "#status", "infeasible");
  await reads(page, "#note", /m0\.min_length/);
  const { violations } = await session.settled("NAND2");
  assert.ok(violations.length > 1);
  const rows = page.locator("#violations button");
  assert.deepEqual(
    await rows.allTextContents(),
    violations.map(({ code, message }) => `${code} ${message}`),
  );
  assert.equal(await page.locator("[data-violation]:visible").count(), violations.length);

  const mark = (index: number) => page.locator(`[data-violation="${index}"]`);
  const opacity = (index: number) => mark(index).evaluate((node) => Number(getComputedStyle(node).opacity));
  const frame = await page.locator("#drawing").boundingBox();
  await page.locator("#drawing").focus();
  for (let presses = 0; presses < 25; presses++) await page.keyboard.press("ArrowLeft");
  await rows.nth(1).press("Enter");
  const box = await mark(1).boundingBox();
  assert.ok(box && frame);
  near(box.x + box.width / 2, frame.x + frame.width / 2);
  assert.equal(await rows.nth(1).getAttribute("aria-pressed"), "true");
  assert.ok((await opacity(0)) < 1 && (await opacity(1)) === 1);
  await rows.nth(1).click();
  assert.equal(await opacity(0), 1);

  await session.editor.change(project, PROJECT);
  await reads(page, "#status", "optimal");
  assert.equal(await page.locator("[data-violation], #violations li, #note:visible").count(), 0);
});

test("names that look like markup or selectors stay text", async (t) => {
  const [cell, selector] = ["NAND2<img>", 'a"],*&amp'];
  const text = CELLS.replaceAll(" B ", " <script> ").replaceAll("mid", selector);
  const { session, page } = await setUp(t, text);
  for (const net of ["<script>", selector]) {
    session.pointAt(net);
    await reads(page, "#net", net);
    assert.deepEqual(await brightNets(page), [net]);
  }
  await reads(page, "#access", /<script>: \d/);
  await reads(page, "#drawing", /<script>/);

  await session.type(text.replace("NAND2", cell));
  session.pointAt(cell);
  await reads(page, "#cell", cell);
  assert.equal(await page.locator("main script, main img").count(), 0);
});

test("a drawing is stripped of all but shapes, and the policy stops what is added later", async (t) => {
  const { session, page, layout } = await setUp(t);
  const markup = "<b>bold</b>";
  const extras = '<script>window.ran = 1</script><foreignObject/><rect class="extra" onclick="window.ran = 1"/></svg>';
  const svg = layout.svg?.replace("</svg>", extras) ?? null;
  await session.editor.close();
  await session.view.post({
    kind: "layout",
    layout: { ...layout, svg, note: markup, violations: [{ code: markup, message: markup }] },
  });
  assert.equal(await page.locator(".extra").count(), 1);
  assert.equal(await page.locator("main :is(script, foreignObject, [onclick], b)").count(), 0);
  await reads(page, "#violations", `${markup} ${markup}`);
  assert.equal(await page.locator("#violations button").count(), 0, "a violation without a mark cannot be chosen");

  await page.evaluate(() => document.body.append(Object.assign(document.createElement("script"), { text: "ran = 1" })));
  assert.equal(await page.evaluate("window.ran"), undefined);
  await eventually(() => assert.match(session.view.errors.join(), /Content Security Policy/));

  await session.view.post({ kind: "layout", layout: { ...layout, svg: "<svg" } });
  await reads(page, "#note", "The drawing is not well-formed SVG.");
  session.view.errors.length = 0;
});

test("the panel takes the theme's colours, and fits a narrow window", async (t) => {
  const { session, page } = await setUp(t);
  const style = (selector: string, property: string) =>
    page.locator(selector).evaluate((node, name) => getComputedStyle(node).getPropertyValue(name), property);
  assert.equal(await style("body", "background-color"), "rgb(31, 31, 31)");
  assert.match(await style("#drawing svg", "filter"), /invert/);
  await session.view.setTheme("light");
  assert.equal(await style("body", "background-color"), "rgb(255, 255, 255)");
  assert.equal(await style("#drawing svg", "filter"), "none");

  await page.setViewportSize({ width: 280, height: 500 });
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 280);
  const { x, width } = await well(page);
  assert.ok(x >= 0 && x + width <= 280);
});
