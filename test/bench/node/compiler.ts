import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Circuit from "../../../src/circuit/Circuit.ts"
import * as Compiler from "../../../src/compiler/Compiler.ts"
import * as Device from "../../../src/device/Device.ts"
import * as DeviceTemplate from "../../../src/device/DeviceTemplate.ts"
import * as CircuitFile from "../../../src/wire/CircuitFile.ts"
import { range } from "../circuits.ts"
import { median } from "../harness/table.ts"
import { clocked, roundsOn, type Task } from "./task.ts"

interface Input {
  /** OpenQASM, by name. */
  readonly circuits: Readonly<Record<string, string>>
  readonly seeds: number
}

const { device } = DeviceTemplate.get("willow_pink")

/** Counted from the circuit as the peers' are, not taken from its report: the depth is the longest chain of CZs. */
const figuresOf = (circuit: Circuit.Circuit) => {
  const depths = new Map<string, number>()
  const figures = { czCount: 0, depthCount: 0, measured: 0 }
  for (const operation of Circuit.operations(circuit)) {
    const { qubits } = operation
    if (operation._tag === "GateOperation" && operation.gate._tag === "Measure") {
      figures.measured += qubits.length
    } else if (qubits.length === 2) {
      const depth = 1 + Math.max(...qubits.map(({ id }) => depths.get(id) ?? 0))
      for (const { id } of qubits) depths.set(id, depth)
      figures.czCount++
      figures.depthCount = Math.max(figures.depthCount, depth)
    }
  }
  return figures
}

/** The median figures of each circuit over the seeds, and their geometric means. The answer counts measured bits. */
export const compile: Task<Input> = ({ circuits, seeds }) =>
  roundsOn(
    Layer.empty,
    Effect.fnUntraced(function* () {
      const figures: Record<string, number> = {}
      const values: Array<number> = []
      for (const [name, text] of Object.entries(circuits)) {
        const { circuit } = yield* CircuitFile.parse(text)
        const runs = yield* Effect.forEach(range(seeds), (seed) =>
          clocked(() => Compiler.compile(circuit, device, { seed })).pipe(
            Effect.tap(({ value }) => Device.validate(device, value.circuit)),
            Effect.map(({ seconds, value }) => ({ seconds, ...figuresOf(value.circuit) }))
          )
        )
        values.push(runs[0]!.measured)
        for (const figure of ["czCount", "depthCount", "seconds"] as const) {
          const middle = median(runs.map((run) => run[figure]))
          figures[`${name}.${figure}`] = middle
          figures[`mean.${figure}`] = (figures[`mean.${figure}`] ?? 1) * middle ** (1 / Object.keys(circuits).length)
        }
      }
      return { figures, answer: { values } }
    })
  )
