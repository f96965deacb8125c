/** The density-matrix simulator on a machine. */

import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { Circuit } from "../../../circuit/Circuit.ts"
import { circuitAt } from "../../../circuit/Resolution.ts"
import type * as Sweep from "../../../circuit/Sweep.ts"
import type { RunError } from "../../../sampler/RunError.ts"
import type * as Sampler from "../../../sampler/Sampler.ts"
import type { DensityMatrix } from "../../DensityMatrix.ts"
import type { Backend, SimulateOptions, Simulation } from "../../DensityMatrixSimulator.ts"
import { bind, type Compiled } from "../compile/compile.ts"
import { vouchFor } from "../givenStates.ts"
import { identityOf } from "../identity.ts"
import { checkChoice, startFrom } from "../inputs.ts"
import { holding } from "../job.ts"
import type { Machine } from "../machine.ts"
import { MediumWalk } from "../medium.ts"
import { spareRecordBytes } from "../memory.ts"
import { Ledger, type Recorded } from "../program/ledger.ts"
import type { Instruction } from "../program/program.ts"
import { partKey } from "../random.ts"
import { type Request, requestOf } from "../request.ts"
import { toResult } from "../sample.ts"
import { arrange } from "../state/apply.ts"
import type { Floats } from "../state/bank.ts"
import type { State } from "../state/state.ts"
import { attempt, drive } from "../threads/drive.ts"
import type { Routine } from "../threads/routine.ts"
import { type Walker, walkShots } from "../walkShots.ts"
import { Average } from "./average.ts"
import { outerProduct } from "./entries.ts"
import { makeMedium } from "./medium.ts"
import { doubled, Mixture } from "./mixture.ts"
import { checkedNeeds } from "./needs.ts"
import { checkDensity } from "./validity.ts"

/** Copies for waiting branches save time, but not so much that they should take more memory than this, or one state. */
const maxBranchBytes = 2 ** 30

/** The simulator as a sampler. */
export const samplerOf = (machine: Machine): Sampler.Backend => {
  const { settings, memoryBudget, pool, compile, noise } = machine
  const run: Walker<Mixture>["run"] = (program, shots, walk) =>
    Effect.flatMap(
      attempt(() => checkedNeeds(machine, program, shots)),
      ({ state, output }) => {
        const spare = Math.min(memoryBudget - state - output, Math.max(maxBranchBytes, state))
        const maxDepth = Math.max(0, Math.floor(Math.min(Math.log2(shots), spare / state)))
        const means = { medium: () => makeMedium(settings), maxDepth, spareBytes: spareRecordBytes(memoryBudget) }
        return holding(machine, Math.min(memoryBudget, (1 + maxDepth) * state + output), pool.drive(walk(means)))
      }
    )
  return {
    sample: (request) => walkShots({ compile, noise, run }, request),
    identity: identityOf("density-matrix", machine)
  }
}

interface MixedRequest extends Request {
  /** The entries to start from, which take the place of any amplitudes. */
  readonly entries: ReadonlyArray<Floats> | undefined
  readonly isDephasing: boolean
}

const isMixed = (state: SimulateOptions["initialState"]): state is DensityMatrix =>
  typeof state === "object" && "_tag" in state && state._tag === "DensityMatrix"

const mixedRequestOf = Effect.fnUntraced(function* (circuit: Circuit, points: Sweep.Input, options: SimulateOptions) {
  const { initialState: given, measurements = "collapse" } = options
  yield* attempt(() => checkChoice("measurements", measurements, ["collapse", "dephase"]))
  const isDephasing = measurements === "dephase"
  const request = yield* requestOf(circuit, points, { ...options, initialState: isMixed(given) ? undefined : given })
  if (!isMixed(given)) return { ...request, entries: undefined, isDephasing }
  yield* drive(checkDensity(given))
  const start = yield* attempt(() => startFrom(given, options.qubitOrder))
  return { ...request, ...start, entries: given.chunks, isDephasing }
})

/** Runs some instructions, and gives a state that nothing changes afterwards, with the records so far. */
type Stepper = (body: ReadonlyArray<Instruction>) => Routine<readonly [State, ReadonlyArray<Recorded>]>

function* stepperOf(
  machine: Machine,
  request: MixedRequest,
  position: number,
  compiled: Compiled,
  room: number
): Routine<Stepper> {
  const { settings, memoryBudget } = machine
  const { program } = compiled
  const wires = program.parts[0]!.registers[0]!
  const bound = yield* bind(compiled, request.sweep.at(position))
  const initial =
    request.entries ??
    (request.initial && (yield* outerProduct(request.qubits, request.initial, settings.precision)).chunks)

  if (request.isDephasing) {
    const mixture = yield* Mixture.open({ settings, dimensions: doubled(wires.dimensions), spare: [] }, wires, initial)
    const average = new Average(program, bound, mixture, room)
    return function* (body) {
      yield* average.run(body)
      return [yield* average.state(settings), []]
    }
  }
  const ledger = new Ledger(program.keys, 1, spareRecordBytes(memoryBudget))
  const [medium, random] = [makeMedium(settings, initial), partKey(request.seed, request.firstPoint + position, 0)]
  const walk = new MediumWalk(medium, { program, bound, ledger, random, firstShot: 0, maxDepth: 0 })
  const branch = yield* walk.begin(Uint32Array.of(0), [wires])
  return function* (body) {
    yield* walk.run(branch, body)
    const { register } = branch.registers[0]!
    const state = yield* register.flush()
    yield* arrange(state)
    register.giveAway()
    return [state, yield* ledger.read(branch.counts)]
  }
}

/** An effect that runs on to the end of the next moment each time, or to the end of the circuit. */
function* follow(
  machine: Machine,
  request: MixedRequest,
  position: number,
  isByMoment: boolean
): Routine<Effect.Effect<Simulation, RunError>> {
  const { qubits, start } = request
  const params = request.sweep.at(position)
  const circuit = circuitAt(request.circuit, params, machine.noise)
  const wires = [...qubits.keys()]
  const looks = isByMoment ? circuit.moments.map((_, at) => ({ moments: at + 1, wires })) : []
  const compiled = yield* machine.compile(circuit, { result: "state", qubits, start, looks })
  const { keys, parts } = compiled.program
  // A state that has been handed out stays as it is, and amplitudes are multiplied out before they are loaded.
  const copies = looks.length > 1 || (request.initial !== undefined && request.entries === undefined) ? 2 : 1
  const { state: bytesEach } = checkedNeeds(machine, compiled.program, 1, copies)
  const bytes = request.isDephasing && compiled.hasConditions ? machine.memoryBudget : copies * bytesEach
  const room = Math.max(1, Math.floor(bytes / bytesEach) - copies)
  const { body } = parts[0]!
  let [stepper, done]: [Stepper | undefined, number] = [undefined, 0]

  function* advance(): Routine<Simulation> {
    stepper ??= yield* stepperOf(machine, request, position, compiled, room)
    const from = done
    while (done < body.length && body[done++]!.kind !== "observe") yield
    const [{ chunks }, records] = yield* stepper(body.slice(from, done))
    const state = vouchFor({ _tag: "DensityMatrix", qubits, precision: machine.settings.precision, chunks })
    return { params, state, result: toResult({ params, keys, records }, 1) }
  }
  return Effect.suspend(() => holding(machine, bytes, machine.pool.drive(advance())))
}

const positions = (count: number): Stream.Stream<number> => Stream.range(0, count - 1, 1)

/** The simulator's own calls. Each state is made when it is asked for. */
export const backendOf = (machine: Machine): Backend => ({
  simulate: (circuit, sweep, options) =>
    Stream.unwrap(
      Effect.map(mixedRequestOf(circuit, sweep, options), (request) =>
        Stream.mapEffect(positions(request.sweep.length), (position) =>
          Effect.flatten(machine.pool.drive(follow(machine, request, position, false)))
        )
      )
    ),
  moments: (circuit, params, options) =>
    mixedRequestOf(circuit, params, options).pipe(
      Effect.flatMap((request) => machine.pool.drive(follow(machine, request, 0, true))),
      Effect.map((advance) => Stream.mapEffect(positions(Math.max(1, circuit.moments.length)), () => advance)),
      Stream.unwrap
    )
})
