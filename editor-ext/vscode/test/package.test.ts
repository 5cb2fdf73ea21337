// The built .vsix.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import manifest from "../package.json";

test("the .vsix holds each file that the manifest and the panel name, and no sources", () => {
  // A zip file stores its names as plain text.
  const archive = readFileSync("gearcell.vsix", "latin1");
  const { grammars, languages } = manifest.contributes;
  const named = [manifest.main, ...grammars.map((each) => each.path), ...languages.map((each) => each.configuration)];
  for (const file of [...named, "dist/panel.js", "dist/panel.css", "dist/NOTICES.txt", "LICENSE"]) {
    assert.ok(archive.includes(`extension/${file}`), file);
  }
  assert.ok(!/extension\/(node_modules|src|test|out)\//.test(archive));
});

test("the lock file names no registry", () => {
  assert.ok(!readFileSync("package-lock.json", "utf8").includes('"resolved"'));
});
