/** How the listener and the handlers learn of tenants. Without a token file there are none, and every project is open. */
import * as Context from "effect/Context"
import type * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { Roster } from "./roster.ts"

/** The roster in force, which follows its file. */
export interface LiveRoster {
  readonly current: () => Roster
  /** Until the scope closes, calls a function in the very step in which a new roster takes effect. */
  readonly onChange: (notify: () => void) => Effect.Effect<void, never, Scope.Scope>
}

/** The listener and the handlers read this once, when their layers are built. */
export const Tenancy = Context.Reference<LiveRoster | undefined>("effect-quantum/server/Tenancy", {
  defaultValue: () => undefined
})

/** Gives the projects that a call's token opens. A stream outlasts reloads, so it asks for each request. */
export type Grant = () => ReadonlySet<string>

/** What the current call may open. The listener sets it for each call of a tenant; others may open every project. */
export const CurrentGrant = Context.Reference<Grant | undefined>("effect-quantum/server/CurrentGrant", {
  defaultValue: () => undefined
})
