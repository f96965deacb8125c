/** A little memory beyond a simulator's budget, so that a server's short jobs do not wait while long ones fill that. */
import * as Context from "effect/Context"

/** The bytes that a simulator of some budget has to spare. */
export const spareBytes = (memoryBudget: number): number => Math.floor(Math.min(2 ** 25, memoryBudget / 4))

/** Whether a fiber's simulations take the spare memory where that is enough, instead of a part of the budget. */
export const UsesSpareMemory = Context.Reference<boolean>("effect-quantum/simulator/UsesSpareMemory", {
  defaultValue: () => false
})
