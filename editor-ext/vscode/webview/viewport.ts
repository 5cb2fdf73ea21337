// Zoom and pan, by mouse and keyboard.

/** A rectangle of the drawing, in nanometres. */
export interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
}

export const ZOOM_STEP = 1.25;
/** The range of zoom, where 1 shows the whole drawing. */
const MIN_ZOOM = 0.5;
const MAX_ZOOM = 200;
const KEY_PAN_PIXELS = 40;
const WHEEL_PIXELS_TO_DOUBLE = 300;
const ARROWS: Record<string, [number, number]> = {
  ArrowLeft: [1, 0],
  ArrowRight: [-1, 0],
  ArrowUp: [0, 1],
  ArrowDown: [0, -1],
};

export class Viewport {
  private shown: { drawing: SVGSVGElement; whole: Box } | undefined;
  /** What the user chose to see. Without it the drawing is fitted, however its size changes. */
  private view: Box | undefined;

  constructor(
    private readonly frame: HTMLElement,
    private readonly onChange: (view: Box | undefined) => void,
  ) {
    frame.addEventListener("wheel", (event) => this.onWheel(event), { passive: false });
    frame.addEventListener("keydown", (event) => this.onKey(event));
    frame.addEventListener("dblclick", () => this.fit());
    this.listenForDrags();
  }

  show(drawing: SVGSVGElement | undefined, view: Box | undefined): void {
    if (drawing === undefined) {
      this.shown = undefined;
      this.frame.replaceChildren();
    } else if (drawing !== this.shown?.drawing) {
      const { x, y, width, height } = drawing.viewBox.baseVal;
      this.shown = { drawing, whole: { x, y, width, height } };
      this.frame.replaceChildren(drawing);
    }
    this.apply(view);
  }

  fit(): void {
    this.change(undefined);
  }

  /** Zooms about a point of the window, or else about the middle. */
  zoom(factor: number, about?: DOMPoint): void {
    if (this.shown === undefined) return;
    const { drawing, whole } = this.shown;
    const box = this.view ?? whole;
    const zoom = whole.width / box.width;
    const shrink = zoom / Math.min(Math.max(zoom * factor, MIN_ZOOM), MAX_ZOOM);
    const fixed = about?.matrixTransform(drawing.getScreenCTM()?.inverse()) ?? middle(box);
    this.change({
      x: fixed.x + (box.x - fixed.x) * shrink,
      y: fixed.y + (box.y - fixed.y) * shrink,
      width: box.width * shrink,
      height: box.height * shrink,
    });
  }

  /** Pans a shape into the middle, unless all of it is in sight. */
  reveal(shape: Element): void {
    const [at, frame] = [shape.getBoundingClientRect(), this.frame.getBoundingClientRect()];
    if (at.left >= frame.left && at.right <= frame.right && at.top >= frame.top && at.bottom <= frame.bottom) return;
    this.pan(middle(frame).x - middle(at).x, middle(frame).y - middle(at).y);
  }

  /** Moves the drawing by so many pixels. */
  private pan(right: number, down: number): void {
    if (this.shown === undefined) return;
    const box = this.view ?? this.shown.whole;
    const scale = this.shown.drawing.getScreenCTM()?.a ?? 1;
    this.change({ ...box, x: box.x - right / scale, y: box.y - down / scale });
  }

  private change(view: Box | undefined): void {
    this.apply(view);
    this.onChange(view);
  }

  private apply(view: Box | undefined): void {
    this.view = view;
    if (this.shown === undefined) return;
    const { x, y, width, height } = view ?? this.shown.whole;
    this.shown.drawing.setAttribute("viewBox", `${x} ${y} ${width} ${height}`);
  }

  private onWheel(event: WheelEvent): void {
    event.preventDefault();
    this.zoom(2 ** (-event.deltaY / WHEEL_PIXELS_TO_DOUBLE), new DOMPoint(event.clientX, event.clientY));
  }

  private onKey(event: KeyboardEvent): void {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const arrow = ARROWS[event.key];
    if (arrow !== undefined) this.pan(arrow[0] * KEY_PAN_PIXELS, arrow[1] * KEY_PAN_PIXELS);
    else if (event.key === "+" || event.key === "=") this.zoom(ZOOM_STEP);
    else if (event.key === "-") this.zoom(1 / ZOOM_STEP);
    else if (event.key === "0") this.fit();
    else return;
    event.preventDefault();
  }

  private listenForDrags(): void {
    let last = { x: 0, y: 0 };
    this.frame.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      last = { x: event.clientX, y: event.clientY };
      this.frame.setPointerCapture(event.pointerId);
    });
    this.frame.addEventListener("pointermove", (event) => {
      if (!this.frame.hasPointerCapture(event.pointerId)) return;
      this.pan(event.clientX - last.x, event.clientY - last.y);
      last = { x: event.clientX, y: event.clientY };
    });
  }
}

function middle(box: Box): { x: number; y: number } {
  return { x: box.x + box.width / 2, y: box.y + box.height / 2 };
}
