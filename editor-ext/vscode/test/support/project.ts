// A folder with its own cache and daemon, for the program in $GEARCELL.

import { spawnSync } from "node:child_process";
import { mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";

export const GEARCELL = resolve(process.env.GEARCELL ?? "../../target/release/gearcell");

export class Project {
  readonly folder = realpathSync(mkdtempSync(join(tmpdir(), "gearcell-")));
  readonly cacheArguments = ["--cache-dir", join(this.folder, "cache")];

  /** Returns the file's URI. */
  write(name: string, text: string): string {
    writeFileSync(join(this.folder, name), text);
    return pathToFileURL(join(this.folder, name)).toString();
  }

  close(): void {
    spawnSync(GEARCELL, ["stop", ...this.cacheArguments]);
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
  }
}
