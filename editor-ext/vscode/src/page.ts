// The webview's document. It holds no data: all of that arrives in messages.

import { randomBytes } from "node:crypto";

export interface Assets {
  script: string;
  style: string;
  /** The source that the content security policy allows styles from. */
  origin: string;
}

export function page({ script, style, origin }: Assets): string {
  const nonce = randomBytes(16).toString("hex");
  const policy = `default-src 'none'; base-uri 'none'; style-src ${origin}; script-src 'nonce-${nonce}'`;
  return `<!DOCTYPE html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta http-equiv="Content-Security-Policy" content="${attribute(policy)}">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title>Layout</title>
  <link rel="stylesheet" href="${attribute(style)}">
</head>
<body>
  <p id="message" role="status"></p>
  <main id="layout" hidden>
    <header>
      <h1 id="cell"></h1>
      <select id="variants" aria-label="Variant"></select>
      <span id="status" role="status"></span>
      <div id="zoom" role="group" aria-label="Zoom">
        <button id="zoom-out" aria-label="Zoom out" title="Zoom out (-)">&minus;</button>
        <button id="fit" title="Fit the drawing (0)">Fit</button>
        <button id="zoom-in" aria-label="Zoom in" title="Zoom in (+)">+</button>
      </div>
    </header>
    <div id="layers" role="group" aria-label="Layers"></div>
    <div id="stage">
      <div id="drawing" tabindex="0" role="application"
        aria-label="Layout. Arrow keys pan, plus and minus zoom, and zero fits."></div>
      <p id="old" hidden>Old layout, from before this edit</p>
      <p id="note" role="status"></p>
    </div>
    <ul id="violations" aria-label="Violations"></ul>
    <ul id="timing" aria-label="Timing"></ul>
    <footer>
      <ul id="access" aria-label="Access points"></ul>
      <span id="net"></span>
    </footer>
  </main>
  <script nonce="${nonce}" src="${attribute(script)}"></script>
</body>
</html>
`;
}

function attribute(text: string): string {
  return text.replaceAll("&", "&amp;").replaceAll('"', "&quot;");
}
