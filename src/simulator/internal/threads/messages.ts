import type { Reason } from "../../../sampler/RunError.ts"

/** What the pool sends a worker. */
export type Command =
  | {
      readonly kind: "start"
      readonly id: number
      readonly name: string
      readonly input: unknown
      readonly slot: number
    }
  | { readonly kind: "stop"; readonly id: number }
  /** A state of this size is no longer in use. */
  | { readonly kind: "forget"; readonly bytes: number }

/** How a task ended. A task that was stopped gets no reply. */
export type Reply =
  | { readonly kind: "done"; readonly id: number; readonly output: unknown }
  | { readonly kind: "refused"; readonly id: number; readonly reason: Reason }
  | { readonly kind: "crashed"; readonly id: number; readonly error: unknown }

/** What a worker sends the pool. It is ready once its script has loaded, and says that first. */
export type Report = Reply | { readonly kind: "ready" }
