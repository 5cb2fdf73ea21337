// The server's state, and how the status item puts it.

import type { Progress } from "./protocol";

export type ServerState =
  | { kind: "untrusted" }
  | { kind: "starting" }
  | { kind: "running"; progress?: Progress }
  | { kind: "stopped"; reason: string };

export interface Status {
  text: string;
  tooltip: string;
  /** What a click runs. */
  command: string;
}

export function describe(state: ServerState): Status {
  switch (state.kind) {
    case "untrusted":
      return {
        text: "$(shield) gearcell",
        tooltip: "gearcell does not run until this workspace is trusted.",
        command: "workbench.trust.manage",
      };
    case "starting":
      return { text: "$(loading~spin) gearcell", tooltip: "gearcell is starting.", command: "gearcell.showLayout" };
    case "stopped":
      return { text: "$(error) gearcell", tooltip: state.reason, command: "gearcell.restart" };
    case "running":
      return { ...describeWork(state.progress), command: "gearcell.showLayout" };
  }
}

function describeWork(progress: Progress | undefined): Omit<Status, "command"> {
  if (progress === undefined || (progress.done >= progress.total && progress.solving.length === 0)) {
    return { text: "$(circuit-board) gearcell", tooltip: "Nothing is left to solve. Click to show the layout." };
  }
  const { done, total, solving } = progress;
  const tooltip = solving.length > 0 ? `Solving ${solving.join(", ")}` : "Waiting for a worker";
  return { text: `$(sync~spin) gearcell ${done}/${total}`, tooltip };
}
