// A variant's delay, energy and pin capacitances, each with its change since before the last edit.

import type { Timing, Variant } from "../src/protocol";
import { element, fill } from "./dom";

/** A smaller change would be shown as 0.0%. */
const LEAST_PERCENT = 0.05;

interface Figure {
  name: string;
  unit: string;
  value: number;
  before: number | null;
  /** It is about the net under the cursor. */
  lit: boolean;
}

export function showTiming(list: HTMLElement, variant: Variant | undefined, net: string | null): void {
  const timing = variant?.timing;
  const items: (Figure | string)[] = timing === undefined ? [] : figures(timing, variant?.timing_before, net);
  if (timing?.builtin_devices === true) items.push("built-in devices");
  // Figures are withdrawn at each edit. The rows that they took stay, so that the drawing does not jump.
  list.style.height = items.length === 0 ? getComputedStyle(list).height : "";
  fill(list, items, (item) => (typeof item === "string" ? element("li", "remark", item) : render(item)));
}

function figures(now: Timing, before: Timing | undefined, net: string | null): Figure[] {
  // A map, as a pin may be called `constructor`.
  const pinsBefore = new Map(Object.entries(before?.pin_capacitance_ff ?? {}));
  const all = [
    { name: "FO4 delay", unit: "ps", value: now.fo4_delay_ps, before: before?.fo4_delay_ps ?? null, lit: false },
    { name: "Energy", unit: "fJ", value: now.energy_fj, before: before?.energy_fj ?? null, lit: false },
    ...Object.entries(now.pin_capacitance_ff).map(([name, value]) => {
      return { name, unit: "fF", value, before: pinsBefore.get(name) ?? null, lit: name === net };
    }),
  ];
  return all.filter((figure): figure is Figure => figure.value !== null);
}

function render({ name, unit, value, before, lit }: Figure): HTMLElement {
  const item = element("li", lit ? "lit" : "", element("span", "name", name), ` ${amount(value, unit)}`);
  if (before === null || before === 0) return item;
  const percent = (100 * Math.abs(value - before)) / Math.abs(before);
  if (percent >= LEAST_PERCENT) {
    const [direction, sign] = value > before ? ["more", "+"] : ["less", "−"];
    const change = element("span", direction, `${sign}${percent.toFixed(1)}%`);
    change.title = `${amount(before, unit)} before the edit`;
    item.append(" ", change);
  }
  return item;
}

function amount(value: number, unit: string): string {
  return `${value.toFixed(unit === "ps" ? 2 : 3)} ${unit}`;
}
