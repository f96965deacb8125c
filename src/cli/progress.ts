import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import * as Output from "./Output.ts"
import { bar, percent } from "./render/text.ts"

const BAR_LENGTH = 20

const clockTime = (millis: number): string => {
  const seconds = Math.ceil(millis / 1000)
  if (seconds < 100) return `${seconds} s`
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`
}

/** At first the time has gone on reading and planning, which says nothing of the pace. */
const isTooEarly = (share: number, elapsed: number): boolean => share === 0 || (share < 0.01 && elapsed < 10_000)

const statusLine = (share: number, restored: number, elapsed: number): string => {
  const done = `▕${bar(share * BAR_LENGTH).padEnd(BAR_LENGTH)}▏ ${percent(share)}`
  const gained = Math.max(share - restored, 0)
  if (!isTooEarly(gained, elapsed)) return `${done}, about ${clockTime((elapsed * (1 - share)) / gained)} left`
  return restored > 0 ? done : `Working for ${clockTime(elapsed)}`
}

/**
 * On a terminal, shows progress with an estimate until the scope closes. Work that ends within half a second shows
 * none. `share` is asked for the share of the work that is done, and `restored` for the part of it that an earlier
 * run did, which says nothing of the pace.
 */
export const showProgress = Effect.fnUntraced(function* (
  share: () => number,
  restored: () => number = () => 0
): Effect.fn.Return<void, never, Scope.Scope> {
  if (!(yield* Output.Streams).stderr.isTTY || process.env.TERM === "dumb") return
  const start = yield* Clock.currentTimeMillis
  const update = Effect.flatMap(Clock.currentTimeMillis, (now) =>
    Output.status(statusLine(share(), restored(), now - start))
  )
  yield* update.pipe(
    Effect.andThen(Effect.sleep(200)),
    Effect.forever,
    Effect.delay(500),
    Effect.ensuring(Output.status(undefined)),
    Effect.forkScoped
  )
})
