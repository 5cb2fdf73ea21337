import assert from "node:assert/strict";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";
import { after, test } from "node:test";

import { findProgram } from "../src/program";

const root = mkdtempSync(join(tmpdir(), "gearcell-"));
after(() => rmSync(root, { recursive: true }));
for (const folder of ["bin", "plain", "folder/gearcell"]) mkdirSync(join(root, folder), { recursive: true });
const program = join(root, "bin/gearcell");
writeFileSync(program, "", { mode: 0o755 });
writeFileSync(join(root, "plain/gearcell"), "", { mode: 0o644 });
const nowhere = { home: join(root, "none"), folder: undefined, path: "" };

test("a name is looked up on the PATH, past what cannot be run", () => {
  const path = ["folder", "plain", "bin"].map((folder) => join(root, folder)).join(":");
  assert.equal(findProgram("gearcell", { ...nowhere, path }), program);
  assert.equal(findProgram(" ", { ...nowhere, path }), program);
});

test("a relative folder on the PATH is not searched", () => {
  const path = relative(".", join(root, "bin"));
  assert.throws(() => findProgram("gearcell", { ...nowhere, path }), /no "gearcell" on the PATH.*gearcell\.path/);
});

test("a path is absolute, or starts at the workspace or at home", () => {
  assert.equal(findProgram(program, nowhere), program);
  assert.equal(findProgram("bin/gearcell", { ...nowhere, folder: root }), program);
  assert.equal(findProgram("~/bin/gearcell", { ...nowhere, home: root }), program);
  assert.throws(() => findProgram(join(root, "plain/gearcell"), nowhere), /no program at .*plain\/gearcell/);
});
