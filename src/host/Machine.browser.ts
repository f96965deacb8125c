/** `Machine.ts` for browsers. */
import type * as Node from "./Machine.ts"
import { canShareMemory } from "./ThisThread.ts"

export const cores: typeof Node.cores = () => (canShareMemory() && navigator.hardwareConcurrency) || 1

/** For browsers that do not tell. */
const ASSUMED_GIBIBYTES = 4

export const memoryBytes: typeof Node.memoryBytes = () =>
  ((navigator as { deviceMemory?: number }).deviceMemory ?? ASSUMED_GIBIBYTES) * 2 ** 30

export const startThread: typeof Node.startThread = (script, { onMessage, onEnd }) => {
  if (!canShareMemory()) throw new Error("the page is not cross-origin isolated, so it cannot share memory with them")
  const url = URL.createObjectURL(new Blob([`${script}`], { type: "text/javascript" }))
  const worker = new Worker(url)
  URL.revokeObjectURL(url)
  worker.onmessage = ({ data }) => onMessage(data)
  worker.onerror = (event) => {
    event.preventDefault()
    worker.terminate()
    onEnd(event.message || "the browser did not load its script. A Content-Security-Policy needs `worker-src blob:`")
  }
  return {
    send: (message) => worker.postMessage(message),
    // A page lives for as long as it is open.
    keepAlive: () => {},
    terminate: async () => {
      worker.terminate()
      onEnd("it was terminated")
    }
  }
}
