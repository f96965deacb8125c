/** When a worker carries out each of the orders that it holds: by the rules of a single server, with chunks for jobs. */
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { UsesSpareMemory } from "../../../simulator/SpareMemory.ts"
import { type Claim, makeFairGate } from "../priorityGate.ts"
import { type Account, ownAccount } from "../shares.ts"
import { makeTrial } from "../trial.ts"
import { makeTurns } from "../turns.ts"
import type { Order } from "./protocol.ts"

/** Runs an attempt at an order in its turn. If that gives false, it is made again with nothing else running. */
export type OrderGate = (order: Order, attempt: (isAlone: boolean) => Effect.Effect<boolean>) => Effect.Effect<void>

/** A project that has orders in hand. */
interface Client {
  orders: number
  /** The latest job, whose orders have the terms that hold now. */
  job: number
  account: Account
}

export const makeOrderGate = Effect.fnUntraced(function* (
  slots: number
): Effect.fn.Return<OrderGate, never, Scope.Scope> {
  const clients = new Map<string, Client>()
  const accountOf = (project: string): Account => clients.get(project)?.account ?? ownAccount(project)
  const gate = yield* makeFairGate({ slots, memory: 0, express: { slots: 1, memory: 0 } }, accountOf)
  const trial = makeTrial()
  const turnOf = makeTurns()

  const arrive = ({ job, priority, project = "", run, group, share = 1 }: Order) => {
    const own = ownAccount(project)
    const account = { ...own, group: group ?? own.group, share }
    const known = clients.get(project)
    const latest = known && known.job > job ? known : { job, account }
    clients.set(project, { ...latest, orders: (known?.orders ?? 0) + 1 })
    return { project, turn: turnOf({ project, priority, run }) }
  }

  const leave = ({ project, turn }: ReturnType<typeof arrive>): void => {
    turn.end()
    if (--clients.get(project)!.orders === 0) clients.delete(project)
  }

  /** Ends if a short chunk outlasts its trial, and there is no slot for it to go on in. */
  const eviction = (claim: Claim): Effect.Effect<"Evicted"> =>
    Effect.flatMap(trial("Short"), () => (gate.prolong(claim, 1) ? Effect.never : Effect.succeed("Evicted")))

  return (order, attempt) =>
    Effect.acquireUseRelease(
      Effect.sync(() => arrive(order)),
      Effect.fnUntraced(function* ({ project, turn }) {
        const long: Claim = { id: order.job, project, priority: order.priority, round: turn.round, slots: 1, memory: 0 }
        const short: Claim = { ...long, length: "Short" }
        const shared = Effect.andThen(Effect.sync(turn.begin), attempt(false))
        const onTrial = Effect.raceFirst(Effect.provideService(shared, UsesSpareMemory, true), eviction(short))
        const tried = order.isShort ? yield* gate(short, onTrial) : "Evicted"
        const isDone = tried === "Evicted" ? yield* gate(long, shared) : tried
        if (!isDone) yield* gate({ ...long, slots, isAlone: true }, attempt(true))
      }),
      (held) => Effect.sync(() => leave(held))
    )
})
