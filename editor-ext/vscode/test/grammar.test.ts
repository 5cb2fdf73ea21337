// The syntax colours, through the tokenizer that VS Code uses.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import { OnigScanner, OnigString, loadWASM } from "vscode-oniguruma";
import { INITIAL, Registry, parseRawGrammar } from "vscode-textmate";

import manifest from "../package.json";

const [declared] = manifest.contributes.grammars;
assert.ok(declared);
const grammar = new Registry({
  onigLib: loadWASM(readFileSync("node_modules/vscode-oniguruma/release/onig.wasm")).then(() => ({
    createOnigScanner: (patterns) => new OnigScanner(patterns),
    createOnigString: (text) => new OnigString(text),
  })),
  loadGrammar: () => Promise.resolve(parseRawGrammar(readFileSync(declared.path, "utf8"), declared.path)),
}).loadGrammar(declared.scopeName);

/** The text with each coloured token as `kind(token)`, where the kind is the last part of its own scope. */
async function colour(text: string): Promise<string> {
  const tokenizer = await grammar;
  assert.ok(tokenizer);
  let state = INITIAL;
  const lines = text.split("\n").map((line) => {
    const { tokens, ruleStack } = tokenizer.tokenizeLine(line, state);
    state = ruleStack;
    const words = tokens.map(({ startIndex, endIndex, scopes }) => {
      const word = line.slice(startIndex, endIndex);
      return scopes.length > 1 ? `${scopes.at(-1)?.split(".").at(-2) ?? ""}(${word})` : word;
    });
    return words.join("");
  });
  return lines.join("\n");
}

const CASES: [name: string, text: string, coloured: string][] = [
  ["a cell", ".SUBCKT INV A y<0>\n.ends INV", "cell(.SUBCKT) cell(INV) pin(A) pin(y<0>)\ncell(.ends) cell(INV)"],
  [
    "a transistor",
    "MP Y A VDD VDD pmos_rvt nfin=2 w = 4.6e-8",
    "device(MP) net(Y) net(A) net(VDD) net(VDD) model(pmos_rvt) " +
      "attribute-name(nfin)assignment(=)numeric(2) attribute-name(w) assignment(=) numeric(4.6e-8)",
  ],
  ["a net that sounds like a model", "m1 pch inch 0 nch", "device(m1) net(pch) net(inch) net(0) model(nch)"],
  [
    "a continuation across a comment",
    "M1 a b\n* why\n\n+ c nfet m='2'\nR1 a b",
    "device(M1) net(a) net(b)\nline(* why)\n\ncontinuation(+) net(c) model(nfet) " +
      "attribute-name(m)assignment(=)quoted('2')\nR1 a b",
  ],
  [
    "comments after words",
    "M1 a$1 b $ one\nM2 c;two",
    "device(M1) net(a$1) net(b) line($ one)\ndevice(M2) net(c)line(;two)",
  ],
  [
    "pin directions",
    ".subckt X A\n*.PININFO A:I a:b:O Z:Q\n* .PININFO A:I",
    "cell(.subckt) cell(X) pin(A)\npininfo(*.PININFO) pin(A):direction(I) pin(a:b):direction(O) Z:Q\nline(* .PININFO A:I)",
  ],
  ["includes", '.INCLUDE "a;b.cdl"\n.inc c.sp', 'import(.INCLUDE) quoted("a;b.cdl")\nimport(.inc) unquoted(c.sp)'],
  [
    "an instance",
    "X1 a b / INV m={2 * k}",
    "device(X1) net(a) net(b) / cell(INV) attribute-name(m)assignment(=)quoted({2 * k})",
  ],
  [
    "comments that CDL reads",
    "M1 a\n*.CONNECT a b\n*.connect a b",
    "device(M1) net(a)\ndirective(*.CONNECT) a b\nline(*.connect a b)",
  ],
  ["other directives", ".end\n.global VDD", "directive(.end)\ndirective(.global) VDD"],
  ["an open quote ends with its line", '.inc "a\nM1 b', 'import(.inc) quoted("a)\ndevice(M1) net(b)'],
];

for (const [name, text, coloured] of CASES) {
  test(`colours: ${name}`, async () => assert.equal(await colour(text), coloured));
}
