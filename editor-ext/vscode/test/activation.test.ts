// The built extension, on a mock of VS Code and the real server.

import assert from "node:assert/strict";
import { chmodSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test, type TestContext } from "node:test";

import manifest from "../package.json";
import { eventually } from "./support/eventually";
import { GEARCELL, Project } from "./support/project";
import { CELLS, positionOf } from "./support/text";
import { Workbench, type WebviewPanel } from "./support/vscode";

/** The program is a script that notes each start's process id, and then becomes the real one. */
function setUp(t: TestContext) {
  const project = new Project();
  const log = join(project.folder, "starts");
  project.write("noting", `#!/bin/sh\necho $$ >>'${log}'\nexec '${GEARCELL}' "$@"\n`);
  chmodSync(join(project.folder, "noting"), 0o755);
  const code = new Workbench(project.folder, { path: "./noting", arguments: project.cacheArguments });
  t.after(async () => {
    await code.deactivate();
    project.close();
  });
  const starts = () => (existsSync(log) ? readFileSync(log, "utf8").trim().split("\n").map(Number) : []);
  return { project, code, starts };
}

async function openPanel(code: Workbench, ...args: unknown[]): Promise<WebviewPanel> {
  await code.run("gearcell.showLayout", ...args);
  const panel = code.panels.at(-1);
  assert.ok(panel);
  await panel.fromPage.fire({ kind: "ready" });
  return panel;
}

function drawn(panel: WebviewPanel, cell: string, net: string | null) {
  return eventually(() => {
    const message = panel.posted.at(-1);
    assert.equal(message?.kind, "layout");
    assert.deepEqual([message.layout.cell, message.layout.net], [cell, net]);
    assert.match(message.layout.svg ?? "", /^<svg/);
    return message.layout;
  });
}

function isAlive(pid: number): boolean {
  return existsSync(`/proc/${pid}`);
}

test("activation registers the manifest's commands, and brings diagnostics", async (t) => {
  const { project, code } = setUp(t);
  const text = CELLS.replace("MN Y A", "MN Y loose");
  const uri = project.write("cells.cdl", text);
  await code.visit(uri, positionOf(text, "loose"));
  await code.activate();

  for (const { command } of manifest.contributes.commands) assert.ok(code.commands.has(command), command);
  await eventually(() => assert.match(JSON.stringify(code.diagnostics.get(uri) ?? []), /floating-gate/));
  assert.match(JSON.stringify(code.diagnostics.get(uri)), /"command".*"gearcell.showHelp".*floating-gate\.md/);
  await eventually(() => assert.equal(code.status.text, "$(circuit-board) gearcell"));
  assert.deepEqual(code.errors, []);
});

test("the panel follows the cursor, and stays on its cell while another file is edited", async (t) => {
  const { project, code } = setUp(t);
  const uri = project.write("cells.cdl", CELLS);
  await code.activate();
  await code.visit(uri, positionOf(CELLS, "mid"));
  const panel = await openPanel(code);
  await drawn(panel, "NAND2", "mid");
  assert.equal(panel.title, "Layout: NAND2");
  assert.deepEqual(panel.webview.options.localResourceRoots?.map(String), [
    /src="(.*)\/panel\.js"/.exec(panel.webview.html)?.[1],
  ]);

  await code.visit(uri, positionOf(CELLS, "Y A VDD"));
  await drawn(panel, "INV", "Y");

  await code.visit(project.write("rules.toml", "\n"), { line: 0, character: 0 });
  await panel.fromPage.fire({ kind: "pick", offset_nm: 15 });
  await eventually(async () => assert.match((await drawn(panel, "INV", "Y")).svg ?? "", /offset 15 nm/));
});

test("a code lens shows its cell in the one panel, which can be closed and opened again", async (t) => {
  const { project, code } = setUp(t);
  const uri = project.write("cells.cdl", CELLS);
  await code.activate();
  await code.visit(uri, positionOf(CELLS, "INV"));
  const panel = await openPanel(code, uri, positionOf(CELLS, "NAND2"));
  await drawn(panel, "NAND2", null);
  await code.run("gearcell.showLayout", uri, positionOf(CELLS, "INV"));
  await drawn(panel, "INV", null);
  assert.equal(code.panels.length, 1);

  panel.dispose();
  await drawn(await openPanel(code), "INV", null);
  assert.equal(code.panels.length, 2);
});

test("restarts that overlap leave one server, and the panel carries on", async (t) => {
  const { project, code, starts } = setUp(t);
  await code.visit(project.write("cells.cdl", CELLS), positionOf(CELLS, "mid"));
  await code.activate();
  const panel = await openPanel(code);
  await Promise.all([code.run("gearcell.restart"), code.run("gearcell.restart")]);
  await eventually(() => assert.deepEqual(starts().map(isAlive), [false, false, true]));
  await drawn(panel, "NAND2", "mid");

  await code.configure("arguments", [...project.cacheArguments, "--m1-pitch", "27"]);
  await eventually(async () => assert.equal((await drawn(panel, "NAND2", "mid")).variants.length, 3));

  await code.deactivate();
  await eventually(() => assert.deepEqual(starts().filter(isAlive), []));
});

test("a missing program is explained, and mending the setting starts the server", async (t) => {
  const { project, code, starts } = setUp(t);
  await code.configure("path", "bin/absent");
  await code.visit(project.write("cells.cdl", CELLS), positionOf(CELLS, "mid"));
  await code.activate();
  const text = `There is no program at ${project.folder}/bin/absent. Set gearcell.path to the gearcell program.`;
  assert.deepEqual(code.errors, [text]);
  assert.deepEqual([code.status.text, code.status.command], ["$(error) gearcell", "gearcell.restart"]);
  const panel = await openPanel(code);
  await eventually(() => assert.deepEqual(panel.posted.at(-1), { kind: "message", text }));

  await code.configure("path", "./noting");
  await drawn(panel, "NAND2", "mid");
  await eventually(() => assert.equal(starts().length, 1));
});

test("a program that never answers does not block the next one", async (t) => {
  const { project, code } = setUp(t);
  project.write("mute", "#!/bin/sh\nexec cat 3>&1 >/dev/null\n");
  chmodSync(join(project.folder, "mute"), 0o755);
  await code.configure("path", "./mute");
  await code.visit(project.write("cells.cdl", CELLS), positionOf(CELLS, "mid"));
  await code.activate();
  assert.equal(code.status.tooltip, "gearcell is starting.");
  await code.configure("path", "./noting");
  await drawn(await openPanel(code), "NAND2", "mid");
});

test("nothing runs until the workspace is trusted", async (t) => {
  const { code, starts } = setUp(t);
  code.trusted = false;
  await code.activate();
  await code.run("gearcell.restart");
  assert.deepEqual([starts(), code.status.text], [[], "$(shield) gearcell"]);
  await code.grantTrust();
  await eventually(() => assert.equal(starts().length, 1));
});
