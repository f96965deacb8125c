import type { Script } from "../../../host/Machine.ts"

/**
 * What the workers run. That is their source file here. The build replaces this module with one that holds the whole
 * script as text, so that a bundled program has no file to find: see `scripts/embedWorker.ts`.
 */
export const workerScript: Script = new URL("worker.ts", import.meta.url)
