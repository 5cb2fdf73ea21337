// The pages of `gearcell explore` and `gearcell build`, in the browser that the panel's tests set up.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { after, test, type TestContext } from "node:test";
import { pathToFileURL } from "node:url";

import { GEARCELL, Project } from "./support/project";
import { CELLS } from "./support/text";
import { launch } from "./support/webview";

const HOSTILE = "<script>alert(1)</script>";

const browser = launch();
after(async () => (await browser).close());

async function open(t: TestContext, command: string[], netlist: string) {
  const project = new Project();
  t.after(() => project.close());
  project.write("cells.cdl", netlist);
  const words = [...command, "cells.cdl", "--out", "pages", ...project.cacheArguments];
  assert.equal(spawnSync(GEARCELL, words, { cwd: project.folder }).status, 0);

  const page = await (await browser).newPage();
  const url = pathToFileURL(join(project.folder, "pages", "index.html")).toString();
  const surprises: string[] = [];
  page.on("pageerror", (error) => surprises.push(error.message));
  page.on("dialog", (dialog) => surprises.push(dialog.message()));
  page.on("request", (request) => request.url() === url || surprises.push(request.url()));
  t.after(() => assert.deepEqual(surprises, []));
  await page.goto(url);
  return page;
}

test("the comparison has a column for each offset, and layouts side by side", async (t) => {
  const page = await open(t, ["explore", "--m1-pitch", "45,30,27"], CELLS);
  assert.deepEqual(await page.locator("#summary tbody td:nth-child(2)").allTextContents(), ["1:1", "3:2", "5:3"]);
  assert.equal(await page.locator('#results tr[data-cell="NAND2"] td').count(), 6 * 4);
  // Each variant is a dot in the plot of the layouts, and in that of energy against delay.
  for (const plot of [0, 1]) {
    assert.equal(await page.locator(".scatter").nth(plot).locator("circle").count(), 2 * 6);
  }
  assert.equal(await page.locator("#timing-summary tbody tr").count(), 3);
  const boxes = await Promise.all([0, 1].map((index) => page.locator("#cell-0 svg").nth(index).boundingBox()));
  assert.ok(boxes[0] && boxes[1] && boxes[0].y === boxes[1].y && boxes[0].x + boxes[0].width <= boxes[1].x);

  await page.getByLabel("Filter cells").fill("nand");
  assert.deepEqual(await page.locator("#results tbody th:visible, summary:visible").allTextContents(), ["NAND2", "NAND2"]);
});

test("a library's gallery keeps its users' names as text", async (t) => {
  const page = await open(t, ["build"], CELLS.replace("NAND2", HOSTILE).replaceAll(" B ", " ><b>B "));
  assert.deepEqual(await page.locator("summary").allTextContents(), ["INV", HOSTILE]);
  assert.match((await page.locator("#access tbody").textContent()) ?? "", /><b>B/);
  assert.equal(await page.locator("script, b").count(), 1);
});
