// The variables that VS Code gives a webview, with values close to those of its default themes.

const VARIABLES: Record<string, [dark: string, light: string]> = {
  "font-family": ["system-ui, sans-serif", "system-ui, sans-serif"],
  "font-size": ["13px", "13px"],
  "editor-font-family": ["monospace", "monospace"],
  "editor-background": ["#1f1f1f", "#ffffff"],
  foreground: ["#cccccc", "#3b3b3b"],
  descriptionForeground: ["#9d9d9d", "#616161"],
  errorForeground: ["#f85149", "#c72e2e"],
  focusBorder: ["#0078d4", "#005fb8"],
  "panel-border": ["#333333", "#e5e5e5"],
  "dropdown-background": ["#313131", "#ffffff"],
  "dropdown-border": ["#3c3c3c", "#cecece"],
  "dropdown-foreground": ["#cccccc", "#3b3b3b"],
  "button-secondaryBackground": ["#313131", "#e5e5e5"],
  "button-secondaryForeground": ["#cccccc", "#3b3b3b"],
  "button-secondaryHoverBackground": ["#3c3c3c", "#cccccc"],
  "charts-green": ["#89d185", "#388a34"],
  "charts-blue": ["#3794ff", "#1a85ff"],
  "inputValidation-warningBackground": ["#352a05", "#f6f5d2"],
  "list-hoverBackground": ["#2a2d2e", "#f2f2f2"],
  "list-inactiveSelectionBackground": ["#37373d", "#e4e6f1"],
};

export type Theme = "dark" | "light";

export function variablesOf(theme: Theme): [name: string, value: string][] {
  return Object.entries(VARIABLES).map(([name, [dark, light]]) => [
    `--vscode-${name}`,
    theme === "dark" ? dark : light,
  ]);
}
