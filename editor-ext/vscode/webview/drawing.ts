// The server's SVG as elements of the page.

const SHAPES = new Set("svg g title text tspan rect circle ellipse line path polygon polyline".split(" "));
const ACTIVE_ATTRIBUTE = /^(on.*|href|style|id)$/i;

/** Keeps only inert shapes and text. Returns undefined if this is not a well-formed SVG. */
export function parseDrawing(text: string): SVGSVGElement | undefined {
  const parsed = new DOMParser().parseFromString(text, "image/svg+xml");
  const root: Element = parsed.documentElement;
  if (!(root instanceof SVGSVGElement) || parsed.querySelector("parsererror") !== null) return undefined;
  for (const node of [root, ...root.querySelectorAll("*")]) {
    if (!(node instanceof SVGElement && SHAPES.has(node.localName))) node.remove();
    for (const attribute of [...node.attributes]) {
      if (ACTIVE_ATTRIBUTE.test(attribute.localName)) node.removeAttributeNode(attribute);
    }
  }
  // It would be the tooltip of all the empty space.
  root.querySelector(":scope > title")?.remove();
  return document.adoptNode(root);
}

/** The elements whose `data-KEY` is this value. No selector is made of it, since a name may hold any character. */
export function shapesWith(drawing: SVGSVGElement, key: string, value: string): SVGGraphicsElement[] {
  return [...drawing.querySelectorAll<SVGGraphicsElement>(`[data-${key}]`)].filter((s) => s.dataset[key] === value);
}

/** Lights up a net and dims the others. Returns whether the drawing has it. */
export function highlightNet(drawing: SVGSVGElement, net: string | null): boolean {
  for (const shape of drawing.querySelectorAll(".lit")) shape.classList.remove("lit");
  const shapes = net === null ? [] : shapesWith(drawing, "net", net);
  for (const shape of shapes) shape.classList.add("lit");
  return drawing.classList.toggle("has-lit", shapes.length > 0);
}
