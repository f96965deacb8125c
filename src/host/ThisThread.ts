/** The running thread's event loop, memory and parent. One worker script serves every host, so this tests for features. */

/** Whether memory can be given to another thread, as in a browser it can only on a cross-origin isolated page. */
export const canShareMemory = (): boolean => typeof SharedArrayBuffer === "function"

/** Zeroed memory that all threads can write to. Where there is no such thing, there are no other threads either. */
export const sharedBuffer = (bytes: number): ArrayBufferLike =>
  canShareMemory() ? new SharedArrayBuffer(bytes) : new ArrayBuffer(bytes)

const waiting: Array<() => void> = []
let channel: MessageChannel | undefined

/** Calls back in a later turn of the event loop, so that input, timers and drawing come first. */
export const nextTurn = (callback: () => void): void => {
  if (typeof setImmediate === "function") {
    setImmediate(callback)
    return
  }
  // Browsers delay a timer by 4 ms, or by a second in a hidden tab, but not a message.
  if (channel === undefined) {
    channel = new MessageChannel()
    channel.port1.onmessage = () => waiting.shift()!()
  }
  waiting.push(callback)
  channel.port2.postMessage(undefined)
}

/** A worker's line to the thread that started it. */
export interface Parent<Message> {
  readonly send: (message: unknown, transfers?: Array<ArrayBuffer>) => void
  readonly listen: (onMessage: (message: Message) => void) => void
}

/** The parent of this thread, which must be a worker. */
export const parent = <Message>(): Parent<Message> => {
  const port = globalThis.process?.getBuiltinModule("node:worker_threads").parentPort
  return port
    ? {
        send: (message, transfers) => port.postMessage(message, transfers),
        listen: (onMessage) => void port.on("message", onMessage)
      }
    : {
        send: (message, transfer = []) => postMessage(message, { transfer }),
        listen: (onMessage) => addEventListener("message", ({ data }) => onMessage(data))
      }
}
