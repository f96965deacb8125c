/** What the simulations of one layer share: settings, threads, a memory budget and compiled programs. */

import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import * as Semaphore from "effect/Semaphore"
import type { NoiseModel } from "../../circuit/NoiseModel.ts"
import * as WholeNumber from "../../circuit/WholeNumber.ts"
import { cores, memoryBytes } from "../../host/Machine.ts"
import type { RunError } from "../../sampler/RunError.ts"
import { spareBytes, UsesSpareMemory } from "../SpareMemory.ts"
import { type Compiler, makeCompiler } from "./compile/compile.ts"
import { makeSettings, type Settings } from "./settings.ts"
import { attempt } from "./threads/drive.ts"
import { makePool, type Pool } from "./threads/pool.ts"
import { maxSlots, refuse } from "./threads/routine.ts"

/** How a simulator runs. */
export interface Options {
  /** The most worker threads, from 1 to 1024. The default is one for each core. */
  readonly threads?: number | undefined
  /** Whether an amplitude is two 32-bit floats, which is the default, or two 64-bit ones. */
  readonly precision?: "single" | "double" | undefined
  /** Whether neighbouring gates are multiplied together where that saves arithmetic. The default is true. */
  readonly fusion?: boolean | undefined
  /** The bytes that running simulations may hold between them. The default is 80% of the machine's memory. */
  readonly memoryBudget?: number | undefined
  /** Noise to add to every circuit. */
  readonly noise?: NoiseModel | undefined
}

/** The shared resources of a layer. */
export interface Machine {
  readonly settings: Settings
  readonly pool: Pool
  readonly memoryBudget: number
  readonly noise: NoiseModel | undefined
  readonly compile: Compiler
  /** Runs an effect once `bytes`, which must be within the budget, are free. Callers are served in order of arrival. */
  readonly reserve: <A, E>(bytes: number, effect: Effect.Effect<A, E>) => Effect.Effect<A, E>
}

/** The most threads that a layer may have. */
export const maxThreads = 1024

const checkOptions = ({ threads = 1, precision = "single", memoryBudget = 1 }: Options): void => {
  WholeNumber.decode("A simulator's threads", threads, WholeNumber.range(1, maxThreads), refuse)
  if (precision !== "single" && precision !== "double")
    refuse(`A precision is "single" or "double", not "${precision}".`)
  if (!(memoryBudget >= 1 && memoryBudget < Infinity)) {
    refuse(`A memory budget must be a positive number of bytes, not ${memoryBudget}.`)
  }
}

const makeReserve = (total: number): Machine["reserve"] => {
  const memory = Semaphore.makeUnsafe(total)
  // Only the first in line waits for memory, so small jobs cannot keep a large one waiting for ever.
  const line = Semaphore.makeUnsafe(1)
  return (bytes, effect) => Effect.scoped(Effect.andThen(line.withPermit(memory.takeScoped(Math.ceil(bytes))), effect))
}

/** Makes a machine, which starts no thread until one is needed. `tuning` overrides the sizes of blocks and banks. */
export const makeMachine = Effect.fnUntraced(function* (
  options: Options,
  tuning: Partial<Settings> = {}
): Effect.fn.Return<Machine, RunError, Scope.Scope> {
  yield* attempt(() => checkOptions(options))
  const { precision, fusion, noise, threads = Math.min(cores(), maxSlots) } = options
  const memoryBudget = Math.floor(options.memoryBudget ?? 0.8 * memoryBytes())
  const spare = spareBytes(memoryBudget)
  const [fromBudget, fromSpare] = [makeReserve(memoryBudget), makeReserve(spare)]
  return {
    settings: makeSettings({ precision, fusion, threads, ...tuning }),
    pool: yield* makePool(threads),
    memoryBudget,
    noise,
    compile: makeCompiler(noise),
    reserve: (bytes, effect) =>
      UsesSpareMemory.use((usesSpare) => (usesSpare && bytes <= spare ? fromSpare : fromBudget)(bytes, effect))
  }
})
