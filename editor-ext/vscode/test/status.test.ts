import assert from "node:assert/strict";
import { test } from "node:test";

import { describe } from "../src/status";

test("the status item counts variants while some are left, and names those being solved", () => {
  const at = (done: number, solving: string[]) => describe({ kind: "running", progress: { total: 4, done, solving } });
  assert.equal(at(1, ["INV", "DFF"]).text, "$(sync~spin) gearcell 1/4");
  assert.equal(at(1, ["INV", "DFF"]).tooltip, "Solving INV, DFF");
  assert.equal(at(3, []).tooltip, "Waiting for a worker");
  assert.equal(at(4, []).text, "$(circuit-board) gearcell");
});
