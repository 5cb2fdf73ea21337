// A checkbox for each layer of the drawing.

import { shapesWith } from "./drawing";
import { element, fill } from "./dom";

/** Where the legend's name for a layer is not its key with spaces. */
const NAMES: Record<string, string> = { lisd: "LISD", contact: "CA", buried_rail: "BPR" };

export class Layers {
  private drawing: SVGSVGElement | undefined;
  private readonly hidden: Set<string>;

  constructor(
    private readonly container: HTMLElement,
    hidden: string[],
    private readonly onChange: (hidden: string[]) => void,
  ) {
    this.hidden = new Set(hidden);
  }

  show(drawing: SVGSVGElement): void {
    this.drawing = drawing;
    const groups = [...drawing.querySelectorAll<SVGElement>("[data-layer]")];
    const layers = new Map(groups.map((group) => [group.dataset.layer ?? "", group]));
    // Violations are never hidden.
    layers.delete("violations");
    fill(this.container, [...layers], ([layer, group]) => this.checkbox(layer, group));
    for (const layer of layers.keys()) this.apply(layer);
  }

  private checkbox(layer: string, group: SVGElement): HTMLElement {
    const box = element("input", "");
    box.type = "checkbox";
    box.checked = !this.hidden.has(layer);
    box.style.accentColor = group.getAttribute("fill") ?? "gray";
    box.addEventListener("change", () => {
      if (box.checked) this.hidden.delete(layer);
      else this.hidden.add(layer);
      this.apply(layer);
      this.onChange([...this.hidden]);
    });
    // A design kit may have its own name for the layer.
    return element("label", "", box, group.dataset.name ?? nameOf(layer));
  }

  private apply(layer: string): void {
    if (this.drawing === undefined) return;
    for (const group of shapesWith(this.drawing, "layer", layer)) group.classList.toggle("off", this.hidden.has(layer));
  }
}

function nameOf(layer: string): string {
  return NAMES[layer] ?? (/^[mv]\d$/.test(layer) ? layer.toUpperCase() : layer.replaceAll("_", " "));
}
