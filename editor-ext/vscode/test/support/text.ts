// Netlists for the tests, and places in them.

import assert from "node:assert/strict";

import type { Position } from "../../src/protocol";

export const CELLS = `.SUBCKT INV A Y VDD VSS
MP Y A VDD VDD pmos nfin=2
MN Y A VSS VSS nmos nfin=2
.ENDS

* Between the cells.

.SUBCKT NAND2 A B Y VDD VSS
MPA Y A VDD VDD pmos nfin=2
MPB Y B VDD VDD pmos nfin=2
MNA Y A mid VSS nmos nfin=2
MNB mid B VSS VSS nmos nfin=2
.ENDS
`;

/** The position of the first occurrence. */
export function positionOf(text: string, needle: string): Position {
  assert.ok(text.includes(needle), `the text has no ${needle}`);
  const lines = text.slice(0, text.indexOf(needle)).split("\n");
  return { line: lines.length - 1, character: lines.at(-1)?.length ?? 0 };
}
