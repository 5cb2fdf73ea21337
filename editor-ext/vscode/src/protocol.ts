// gearcell's additions to LSP, and the messages between the extension and its webview.

export const LAYOUT = "gearcell/layout";
export const PROGRESS = "gearcell/progress";

export interface Position {
  line: number;
  character: number;
}

export interface LayoutParams {
  textDocument: { uri: string };
  position: Position;
  offset_nm?: number;
}

export interface Timing {
  /** Null if no input switches an output. */
  fo4_delay_ps: number | null;
  energy_fj: number | null;
  leakage_nw: number;
  pin_capacitance_ff: Record<string, number>;
  /** The figures come from gearcell's own compact model, and not from the user's devices. */
  builtin_devices: boolean;
}

export interface Variant {
  variant: string;
  offset_nm: number;
  /** Means nothing while `searching` is true and `width_cpp` is null. */
  status: "optimal" | "feasible" | "infeasible" | "timeout" | "error";
  width_cpp: number | null;
  wirelength_nm: number | null;
  m2_tracks: number | null;
  access_points: Record<string, number>;
  searching: boolean;
  timing?: Timing;
  /** From before the last edit of its cell. */
  timing_before?: Timing;
}

export interface Violation {
  code: string;
  message: string;
}

export interface Layout {
  cell: string;
  /** The net under the cursor, spelt as in the drawing. */
  net: string | null;
  variants: Variant[];
  /** The name of the variant that is drawn. */
  variant: string;
  svg: string | null;
  /** Where there is no `svg`: the last drawing that the cell had. */
  old_svg?: string | null;
  violations: Violation[];
  /** Why there is no drawing, or why it is not the current one. */
  note: string | null;
}

export interface Progress {
  total: number;
  done: number;
  solving: string[];
}

export type ToPanel = { kind: "layout"; layout: Layout } | { kind: "message"; text: string };

export type FromPanel = { kind: "ready" } | { kind: "pick"; offset_nm: number };
