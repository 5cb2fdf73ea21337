// Finds the program that the setting `gearcell.path` names.

import { accessSync, constants, statSync } from "node:fs";
import { delimiter, isAbsolute, join, resolve } from "node:path";

export interface Places {
  home: string;
  /** The first workspace folder. */
  folder: string | undefined;
  /** The value of PATH. */
  path: string;
}

/** Returns its absolute path, or throws an error that tells the user what to do. */
export function findProgram(setting: string, places: Places): string {
  const name = setting.trim() || "gearcell";
  if (!name.includes("/")) {
    const folders = places.path.split(delimiter).filter((folder) => isAbsolute(folder));
    const found = folders.map((folder) => join(folder, name)).find(isProgram);
    if (found !== undefined) return found;
    throw new Error(`There is no "${name}" on the PATH. Install gearcell, or set gearcell.path to the program.`);
  }
  const file = name.startsWith("~/") ? join(places.home, name.slice(2)) : resolve(places.folder ?? places.home, name);
  if (isProgram(file)) return file;
  throw new Error(`There is no program at ${file}. Set gearcell.path to the gearcell program.`);
}

function isProgram(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}
