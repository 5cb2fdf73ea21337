import { setTimeout as sleep } from "node:timers/promises";

/** Long enough that only a hang reaches it. */
const PATIENCE_MS = 30_000;

/** Repeats some assertions until they hold. */
export async function eventually<T>(check: () => T | Promise<T>): Promise<T> {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(20);
    }
  }
}
