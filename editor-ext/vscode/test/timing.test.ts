// The panel's timing figures, in headless Chromium.

import assert from "node:assert/strict";
import { test } from "node:test";

import type { Timing, Variant } from "../src/protocol";
import { launch, Webview } from "./support/webview";

const NOW: Timing = {
  fo4_delay_ps: 11,
  energy_fj: 0.45,
  leakage_nw: 3,
  pin_capacitance_ff: { A: 0.2, "<b>": 0.25 },
  builtin_devices: true,
};

test("the panel shows a variant's timing, and its change since before the edit", async (t) => {
  const browser = await launch();
  t.after(() => browser.close());
  const view = await Webview.open(browser, () => undefined);
  async function shown(figures: Pick<Variant, "timing" | "timing_before">): Promise<string[]> {
    const size = { width_cpp: 3, wirelength_nm: 400, m2_tracks: 0, access_points: { A: 2, Y: 3 } };
    const variant: Variant = { variant: "V", offset_nm: 0, status: "optimal", searching: false, ...size, ...figures };
    const drawing = { svg: null, violations: [], note: null };
    await view.post({ kind: "layout", layout: { cell: "C", net: "A", variants: [variant], variant: "V", ...drawing } });
    return view.page.locator("#timing li").allTextContents();
  }

  const before = { ...NOW, fo4_delay_ps: 10, energy_fj: 0.5, pin_capacitance_ff: { A: 0.2 } };
  assert.deepEqual(await shown({ timing: NOW, timing_before: before }), [
    "FO4 delay 11.00 ps +10.0%",
    "Energy 0.450 fJ −10.0%",
    "A 0.200 fF",
    "<b> 0.250 fF",
    "built-in devices",
  ]);
  assert.equal(await view.page.locator("#timing .more").getAttribute("title"), "10.00 ps before the edit");
  assert.equal(await view.page.locator("#timing .lit").textContent(), "A 0.200 fF");

  const undriven = { ...NOW, fo4_delay_ps: null, energy_fj: null, builtin_devices: false };
  assert.deepEqual(await shown({ timing: undriven }), ["A 0.200 fF", "<b> 0.250 fF"]);

  // In a narrow panel the figures take several rows.
  await view.page.setViewportSize({ width: 300, height: 600 });
  await shown({ timing: NOW, timing_before: before });
  const stage = await view.page.locator("#stage").boundingBox();
  assert.deepEqual(await shown({ timing_before: before }), []);
  assert.deepEqual(await view.page.locator("#stage").boundingBox(), stage);
  assert.deepEqual(view.errors, []);
});
