import * as Effect from "effect/Effect"

/** One fiber at a time waits here for a condition on synchronous state. */
export class Condition {
  private resume: (() => void) | undefined
  private readonly holds: () => boolean

  constructor(holds: () => boolean) {
    this.holds = holds
  }

  readonly await: Effect.Effect<void> = Effect.callback((resume) => {
    if (this.holds()) resume(Effect.void)
    else this.resume = () => resume(Effect.void)
  })

  /** To be called after any change that may have made the condition true. */
  recheck(): void {
    const resume = this.resume
    if (resume === undefined || !this.holds()) return
    this.resume = undefined
    resume()
  }
}
