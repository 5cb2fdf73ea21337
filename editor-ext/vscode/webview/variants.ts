// The variant picker, and the figures of the variant that is drawn.

import type { Layout, Variant } from "../src/protocol";
import { byId, element, fill, setText } from "./dom";
import { showTiming } from "./timing";

export class Variants {
  private readonly picker = byId("variants") as HTMLSelectElement;

  constructor(onPick: (offset: number) => void) {
    this.picker.addEventListener("change", () => onPick(Number(this.picker.value)));
  }

  show({ variants, variant, net }: Layout): void {
    const choices = variants.map((each) => ({ offset: each.offset_nm, text: label(each) }));
    fill(this.picker, choices, ({ offset, text }) => new Option(text, String(offset)));
    this.picker.hidden = variants.length === 0;

    const drawn = variants.find((each) => each.variant === variant);
    if (drawn !== undefined) this.picker.value = String(drawn.offset_nm);
    const status = drawn === undefined ? "" : statusOf(drawn);
    setText(byId("status"), status);
    byId("status").dataset.status = status;

    const pins = Object.entries(drawn?.access_points ?? {}).map(([pin, count]) => ({ pin, count, lit: pin === net }));
    fill(byId("access"), pins, ({ pin, count, lit }) =>
      element("li", lit ? "lit" : "", element("code", "", pin), `: ${count}`),
    );
    showTiming(byId("timing"), drawn, net);
  }
}

function statusOf(variant: Variant): string {
  return variant.searching ? "searching" : variant.status;
}

function label(variant: Variant): string {
  const result = variant.width_cpp === null ? statusOf(variant) : `${variant.width_cpp} CPP wide`;
  return `offset ${variant.offset_nm} nm: ${result}`;
}
