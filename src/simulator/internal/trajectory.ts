/** Follows one shot on the main thread, and hands out its whole state. */
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { type Circuit, isCircuit } from "../../circuit/Circuit.ts"
import type * as Param from "../../circuit/Param.ts"
import { circuitAt } from "../../circuit/Resolution.ts"
import type * as Sweep from "../../circuit/Sweep.ts"
import type { RunError } from "../../sampler/RunError.ts"
import type { RunResult } from "../../sampler/RunResult.ts"
import type { StateVector } from "../StateVector.ts"
import { bind, type Look } from "./compile/compile.ts"
import { vouchFor } from "./givenStates.ts"
import { holding } from "./job.ts"
import type { Machine } from "./machine.ts"
import { checkNeeds, needsOf, spareRecordBytes } from "./memory.ts"
import { type Branch, begin } from "./program/branch.ts"
import { holds } from "./program/conditions.ts"
import { Execution } from "./program/execution.ts"
import { Ledger } from "./program/ledger.ts"
import type { Instruction } from "./program/program.ts"
import { Register } from "./program/register.ts"
import { partKey } from "./random.ts"
import { type Request, requestOf, type SimulateOptions } from "./request.ts"
import { toResult } from "./sample.ts"
import { arrange } from "./state/apply.ts"
import { briefNanos, runBriefly } from "./threads/drive.ts"
import type { Routine } from "./threads/routine.ts"

/** One run of a circuit, up to some time. */
export interface Simulation {
  readonly params: Param.Values
  /** The state, which nothing changes afterwards. */
  readonly state: StateVector
  /** What has been measured so far, as a result of one shot. */
  readonly result: RunResult
}

/** Runs the trajectory on to its next look, or to its end if it has none. */
type Advance = Effect.Effect<Simulation, RunError>

const betweenLooks = (body: ReadonlyArray<Instruction>): Array<Array<Instruction>> => {
  const stretches: Array<Array<Instruction>> = [[]]
  for (const step of body) {
    if (step.kind === "observe") stretches.push([])
    else stretches.at(-1)!.push(step)
  }
  return stretches
}

function* follow(machine: Machine, request: Request, position: number, looks: ReadonlyArray<Look>): Routine<Advance> {
  const { settings, memoryBudget } = machine
  const { qubits, start, initial } = request
  const params = request.sweep.at(position)
  const circuit = circuitAt(request.circuit, params, machine.noise)
  const compiled = yield* machine.compile(circuit, { result: "state", qubits, start, looks })
  const { program } = compiled
  const once = needsOf(program, settings, 1)
  // A state that has been handed out stays as it is, so each stretch after the first works on a copy.
  const needs = { ...once, state: looks.length > 1 ? 2 * once.state : once.state }
  checkNeeds(program, settings, needs, memoryBudget)

  const part = program.parts[0]!
  const { dimensions, prefix } = part.registers[0]!
  const ledger = new Ledger(program.keys, 1, spareRecordBytes(memoryBudget))
  const random = partKey(request.seed, request.firstPoint + position, 0)
  const bound = yield* bind(compiled, params)
  const execution = new Execution(part, { program, bound, ledger, random, firstShot: 0, maxDepth: 0, holds })
  const stretches = betweenLooks(part.body).reverse()
  let branch: Branch<Register> | undefined

  function* advance(): Routine<Simulation> {
    const store = { settings, dimensions, spare: [] }
    branch ??= begin(Uint32Array.of(0), [yield* Register.open(store, prefix, "exact", initial)], program.keys.length)
    yield* execution.run(branch, stretches.pop()!)
    const register = branch.registers[0]!
    yield* register.normalise()
    const state = yield* register.flush()
    yield* arrange(state)
    register.giveAway()
    const result = toResult({ params, keys: program.keys, records: yield* ledger.read(branch.counts) }, 1)
    const { chunks } = state
    return { params, state: vouchFor({ _tag: "StateVector", qubits, precision: settings.precision, chunks }), result }
  }

  const load = compiled.workload[0]!
  const nanos = load.prefix + load.history
  return Effect.suspend(() =>
    nanos <= briefNanos && !load.isOpenEnded
      ? runBriefly(nanos / Math.max(1, looks.length), advance())
      : holding(machine, needs.state + needs.output, machine.pool.drive(advance()))
  )
}

/** One element at a time, so that no state is made before it is asked for. */
const oneByOne = <A>(count: number, make: (index: number) => Effect.Effect<A, RunError>): Stream.Stream<A, RunError> =>
  Stream.mapEffect(Stream.range(0, count - 1, 1), (index) => make(index))

/** The final state at each point. */
export const simulate = (
  machine: Machine,
  circuit: Circuit,
  points: Sweep.Input,
  options: SimulateOptions
): Stream.Stream<Simulation, RunError> =>
  Stream.unwrap(
    Effect.map(requestOf(circuit, points, options), (request) =>
      oneByOne(request.sweep.length, (position) =>
        Effect.flatten(machine.pool.drive(follow(machine, request, position, [])))
      )
    )
  )

/** The state after each moment, at one point. As in Cirq, an empty circuit gives one: the initial state. */
export const moments = (
  machine: Machine,
  circuit: Circuit,
  params: Param.Values,
  options: SimulateOptions
): Stream.Stream<Simulation, RunError> =>
  // `simulate` also refuses what is not a circuit.
  !isCircuit(circuit) || circuit.moments.length === 0
    ? simulate(machine, circuit, params, options)
    : requestOf(circuit, params, options).pipe(
        Effect.flatMap((request) => {
          const wires = [...request.qubits.keys()]
          const looks = circuit.moments.map((_, at) => ({ moments: at + 1, wires }))
          return machine.pool.drive(follow(machine, request, 0, looks))
        }),
        Effect.map((advance) => oneByOne(circuit.moments.length, () => advance)),
        Stream.unwrap
      )
