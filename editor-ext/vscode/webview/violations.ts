// The list of violations. Choosing one picks out its marks in the drawing.

import type { Violation } from "../src/protocol";
import { shapesWith } from "./drawing";
import { element, fill } from "./dom";

export class Violations {
  private drawing: SVGSVGElement | undefined;
  private chosen: number | undefined;

  constructor(
    private readonly list: HTMLElement,
    private readonly reveal: (shape: Element) => void,
  ) {}

  show(violations: Violation[], drawing: SVGSVGElement | undefined): void {
    if (drawing !== this.drawing) this.chosen = undefined;
    this.drawing = drawing;
    const rows = violations.map((violation, index) => ({ ...violation, marked: this.marks(index).length > 0 }));
    fill(this.list, rows, ({ code, message, marked }, index) => {
      const row = element(marked ? "button" : "div", "violation", element("code", "", code), " ", message);
      row.dataset.index = String(index);
      if (marked) row.addEventListener("click", () => this.toggle(index));
      return element("li", "", row);
    });
    this.apply();
  }

  private marks(index: number | undefined): Element[] {
    return this.drawing && index !== undefined ? shapesWith(this.drawing, "violation", String(index)) : [];
  }

  private toggle(index: number): void {
    this.chosen = this.chosen === index ? undefined : index;
    this.apply();
    const [first] = this.marks(this.chosen);
    if (first !== undefined) this.reveal(first);
  }

  private apply(): void {
    for (const mark of this.drawing?.querySelectorAll(".chosen") ?? []) mark.classList.remove("chosen");
    for (const mark of this.marks(this.chosen)) mark.classList.add("chosen");
    for (const button of this.list.querySelectorAll("button")) {
      button.ariaPressed = String(Number(button.dataset.index) === this.chosen);
    }
  }
}
