import type { Script } from "../../../host/Machine.ts"

/** What a job's thread runs. As for the simulator's workers, the build replaces this module with the script's text. */
export const workerScript: Script = new URL("worker.ts", import.meta.url)
