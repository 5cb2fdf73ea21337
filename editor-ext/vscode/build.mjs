// Bundles the extension into dist/, or with the argument `tests` the tests into out/.

import { copyFileSync, readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import process from "node:process";

import { build } from "esbuild";

async function buildExtension() {
  rmSync("dist", { recursive: true, force: true });
  const common = /** @type {const} */ ({ bundle: true, minify: true, metafile: true, target: "es2022" });
  const host = await build({
    ...common,
    entryPoints: ["src/extension.ts"],
    outdir: "dist",
    platform: "node",
    external: ["vscode"],
  });
  await build({ ...common, entryPoints: ["webview/panel.ts", "webview/panel.css"], outdir: "dist" });
  writeFileSync("dist/NOTICES.txt", notices(Object.keys(host.metafile.inputs)));
  copyFileSync("../../LICENSE", "LICENSE");
}

/**
 * The licences of the packages that these bundled files come from.
 * @param {string[]} files
 */
function notices(files) {
  const packages = new Set(files.flatMap((file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? []));
  const texts = [...packages].sort().map((folder) => {
    const licence = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
    if (licence === undefined) throw new Error(`${folder} has no licence file`);
    return `${folder.replace(/^.*node_modules\//, "")}\n\n${readFileSync(`${folder}/${licence}`, "utf8")}`;
  });
  return texts.join(`\n${"-".repeat(80)}\n`);
}

async function buildTests() {
  rmSync("out", { recursive: true, force: true });
  const options = { bundle: true, sourcemap: true, outdir: "out", entryPoints: ["test/*.ts"] };
  await build({ ...options, platform: "node", packages: "external" });
}

await (process.argv[2] === "tests" ? buildTests() : buildExtension());
