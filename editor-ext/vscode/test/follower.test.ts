import assert from "node:assert/strict";
import { test } from "node:test";
import { setImmediate as settle } from "node:timers/promises";

import { Follower } from "../src/follower";
import type { Layout, LayoutParams } from "../src/protocol";

/** A follower whose requests the test answers. */
function setUp() {
  const pending: { params: LayoutParams; resolve(layout: Layout | null): void; reject(error: Error): void }[] = [];
  const shown: string[] = [];
  const follower = new Follower(
    (params) => new Promise((resolve, reject) => pending.push({ params, resolve, reject })),
    (message) =>
      shown.push(message.kind === "layout" ? `${message.layout.cell}/${message.layout.net ?? ""}` : message.text),
  );
  const moveTo = (line: number, uri = "file:///a.cdl") => follower.moveTo({ uri, position: { line, character: 0 } });
  const answer = async (cell: string | null | Error) => {
    const [request, ...others] = pending.splice(0);
    assert.ok(request !== undefined && others.length === 0, "exactly one request is out");
    if (cell instanceof Error) request.reject(cell);
    else if (cell === null) request.resolve(null);
    else request.resolve({ cell, net: "A", variants: [], variant: cell, svg: null, violations: [], note: null });
    await settle();
    return request.params;
  };
  return { follower, pending, shown, moveTo, answer };
}

test("a burst of moves costs two requests, and only the last place is shown", async () => {
  const { pending, shown, moveTo, answer } = setUp();
  for (let line = 0; line <= 200; line++) moveTo(line);
  assert.equal((await answer("OLD")).position.line, 0);
  assert.equal((await answer("NEW")).position.line, 200);
  assert.deepEqual([shown, pending], [["NEW/A"], []]);
});

test("a stream of results does not starve the panel", async () => {
  const { follower, shown, moveTo, answer } = setUp();
  moveTo(1);
  follower.refresh();
  await answer("FIRST");
  follower.refresh();
  await answer("SECOND");
  assert.deepEqual(shown, ["FIRST/A", "SECOND/A"]);
});

test("an answer for the variant before a pick is dropped, and the pick outlasts the cell", async () => {
  const { follower, shown, moveTo, answer } = setUp();
  moveTo(1);
  follower.pick(15);
  assert.equal((await answer("AT0")).offset_nm, undefined);
  assert.equal((await answer("AT15")).offset_nm, 15);
  moveTo(9);
  assert.equal((await answer("OTHER")).offset_nm, 15);
  assert.deepEqual(shown, ["AT15/A", "OTHER/A"]);
});

test("between cells the last one stays, without a net, for as long as it exists", async () => {
  const { follower, shown, moveTo, answer } = setUp();
  moveTo(1);
  await answer("INV");
  moveTo(5);
  await answer(null);
  assert.equal((await answer("INV")).position.line, 1);
  assert.deepEqual(shown, ["INV/A", "INV/"]);

  follower.refresh();
  await answer(null);
  await answer("NAND2");
  assert.match(shown.at(-1) ?? "", /Put the cursor in a cell/);
});

test("a cell of another file does not stay", async () => {
  const { shown, moveTo, answer } = setUp();
  moveTo(1);
  await answer("INV");
  moveTo(0, "file:///b.cdl");
  await answer(null);
  assert.match(shown.at(-1) ?? "", /Put the cursor in a cell/);
});

test("a failed request is shown, and the next one goes out", async () => {
  const { follower, shown, moveTo, answer } = setUp();
  moveTo(1);
  await answer(new Error("the daemon is gone"));
  follower.refresh();
  await answer("INV");
  assert.deepEqual(shown, ["the daemon is gone", "INV/A"]);
});
