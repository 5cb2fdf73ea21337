// Decides what the panel shows as the cursor moves and results arrive.

import type { Layout, LayoutParams, Position, ToPanel } from "./protocol";

export interface Cursor {
  uri: string;
  position: Position;
}

const OUTSIDE: ToPanel = { kind: "message", text: "Put the cursor in a cell of a netlist to see its layout." };

/**
 * Only one request is out at a time, so answers cannot overtake each other, and any burst of events costs one more
 * request. An answer is dropped if the cursor or the variant has changed since it was asked for.
 */
export class Follower {
  private wanted: { cursor?: Cursor; offset?: number } = {};
  /** Where the cursor last was in a cell. */
  private anchor: { cursor: Cursor; cell: string } | undefined;
  private busy = false;
  private outdated = false;

  constructor(
    private readonly request: (params: LayoutParams) => Promise<Layout | null>,
    private readonly show: (message: ToPanel) => void,
  ) {}

  moveTo(cursor: Cursor): void {
    this.wanted = { ...this.wanted, cursor };
    this.refresh();
  }

  /** The choice holds for every cell that has a variant at this offset. */
  pick(offset: number): void {
    this.wanted = { ...this.wanted, offset };
    this.refresh();
  }

  refresh(): void {
    this.outdated = true;
    if (!this.busy) void this.catchUp();
  }

  private async catchUp(): Promise<void> {
    this.busy = true;
    try {
      while (this.outdated) {
        this.outdated = false;
        const wanted = this.wanted;
        const message = await this.look(wanted.cursor, wanted.offset).catch(failure);
        if (wanted === this.wanted) this.show(message);
      }
    } finally {
      this.busy = false;
    }
  }

  private async look(cursor: Cursor | undefined, offset: number | undefined): Promise<ToPanel> {
    if (cursor === undefined) return OUTSIDE;
    const ask = ({ uri, position }: Cursor) => this.request({ textDocument: { uri }, position, offset_nm: offset });
    const layout = await ask(cursor);
    if (layout !== null) {
      this.anchor = { cursor, cell: layout.cell };
      return { kind: "layout", layout };
    }
    // Between cells the last one stays up. It is asked for again, since an edit may have changed or removed it.
    if (this.anchor?.cursor.uri === cursor.uri) {
      const last = await ask(this.anchor.cursor);
      if (last?.cell === this.anchor.cell) return { kind: "layout", layout: { ...last, net: null } };
    }
    this.anchor = undefined;
    return OUTSIDE;
  }
}

function failure(error: unknown): ToPanel {
  return { kind: "message", text: error instanceof Error ? error.message : String(error) };
}
