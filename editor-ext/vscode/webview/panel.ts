// The webview's entry point: shows each message of the extension, and keeps what the user has set.

import type { FromPanel, Layout, ToPanel } from "../src/protocol";
import { byId, setText } from "./dom";
import { highlightNet, parseDrawing } from "./drawing";
import { Layers } from "./layers";
import { Variants } from "./variants";
import { Viewport, ZOOM_STEP, type Box } from "./viewport";
import { Violations } from "./violations";

/** What outlives the page, which VS Code unloads whenever it is hidden. */
interface Saved {
  hiddenLayers: string[];
  /** The zoom belongs to one cell. Any other is fitted. */
  zoom?: { cell: string; view: Box };
  offset?: number;
}

declare function acquireVsCodeApi(): {
  postMessage(message: FromPanel): void;
  getState(): Saved | undefined;
  setState(state: Saved): void;
};

const host = acquireVsCodeApi();
let saved = host.getState() ?? { hiddenLayers: [] };
let shown: { cell: string; svg: string | null; drawing: SVGSVGElement | undefined } | undefined;

function save(change: Partial<Saved>): void {
  saved = { ...saved, ...change };
  host.setState(saved);
}

const viewport = new Viewport(byId("drawing"), (view) => save({ zoom: view && shown && { cell: shown.cell, view } }));
const layers = new Layers(byId("layers"), saved.hiddenLayers, (hiddenLayers) => save({ hiddenLayers }));
const violations = new Violations(byId("violations"), (shape) => viewport.reveal(shape));
const variants = new Variants((offset) => {
  save({ offset });
  host.postMessage({ kind: "pick", offset_nm: offset });
});

function showLayout(layout: Layout): void {
  const { cell, net } = layout;
  const svg = layout.svg ?? layout.old_svg ?? null;
  const drawing = svg === shown?.svg ? shown.drawing : svg === null ? undefined : parseDrawing(svg);
  shown = { cell, svg, drawing };

  setText(byId("cell"), cell);
  variants.show(layout);
  viewport.show(drawing, saved.zoom?.cell === cell ? saved.zoom.view : undefined);
  const isOld = drawing !== undefined && layout.svg === null;
  byId("drawing").classList.toggle("old", isOld);
  byId("old").hidden = !isOld;
  if (drawing !== undefined) layers.show(drawing);
  violations.show(layout.violations, drawing);
  setText(byId("net"), drawing !== undefined && highlightNet(drawing, net) ? (net ?? "") : "");
  const unreadable = svg !== null && drawing === undefined;
  setText(byId("note"), unreadable ? "The drawing is not well-formed SVG." : (layout.note ?? ""));
}

byId("zoom-in").addEventListener("click", () => viewport.zoom(ZOOM_STEP));
byId("zoom-out").addEventListener("click", () => viewport.zoom(1 / ZOOM_STEP));
byId("fit").addEventListener("click", () => viewport.fit());

window.addEventListener("message", ({ data }: MessageEvent<ToPanel>) => {
  byId("layout").hidden = data.kind !== "layout";
  setText(byId("message"), data.kind === "message" ? data.text : "");
  if (data.kind === "layout") showLayout(data.layout);
});

if (saved.offset !== undefined) host.postMessage({ kind: "pick", offset_nm: saved.offset });
host.postMessage({ kind: "ready" });
