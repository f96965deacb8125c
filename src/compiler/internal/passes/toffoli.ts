/**
 * A Toffoli gate takes six CZs, and a triangle of couplings that a grid does not have. One that is right only up to a
 * diagonal gate takes three or four, and no triangle. Two of those can replace a pair of Toffoli gates if the diagonal
 * commutes with all that lies between them, as when a value is computed and later uncomputed (arXiv:1508.03273).
 */
import * as Gate from "../../../circuit/Gate.ts"
import type { Pausing } from "../../../circuit/Pausing.ts"
import { isPause } from "../routine.ts"
import type { Statement } from "./flatten.ts"

/** Gates in order, each with its positions among the two controls and the target. */
type Recipe = ReadonlyArray<readonly [gate: Gate.Gate, ...positions: Array<number>]>

const inverseOf = (recipe: Recipe): Recipe =>
  recipe.toReversed().map(([gate, ...on]) => [gate === Gate.CX ? gate : gate.inverse(), ...on])

const [left, right] = [Gate.Y.pow(0.25), Gate.Y.pow(-0.25)]
const undoT = Gate.T.inverse()

/** Right up to a sign that depends on all three qubits. It is its own inverse. */
const margolus: Recipe = [
  [left, 2],
  [Gate.CX, 1, 2],
  [left, 2],
  [Gate.CX, 0, 2],
  [right, 2],
  [Gate.CX, 1, 2],
  [right, 2]
]

/** Right up to a controlled S on the controls. */
const upToControls: Recipe = [
  [Gate.H, 2],
  ...[0, 1].flatMap(
    (): Recipe => [
      [Gate.CX, 1, 2],
      [undoT, 2],
      [Gate.CX, 0, 2],
      [Gate.T, 2]
    ]
  ),
  [Gate.H, 2]
]

const undoUpToControls = inverseOf(upToControls)

const exact: Recipe = [...upToControls, [Gate.CZ.pow(0.5), 0, 1]]

const undoExact = inverseOf(exact)

const toffoliFamily = ({ action }: Statement): "CCX" | "CCZ" | undefined => {
  if (action._tag !== "Unitary" || action.gate._tag !== "Power") return undefined
  const { family, exponent } = action.gate
  const isWhole = typeof exponent === "number" && Math.abs(exponent % 2) === 1
  return isWhole && (family === "CCX" || family === "CCZ") ? family : undefined
}

/** How many of a statement's first wires it is diagonal on. */
const diagonalWires = ({ action, wires }: Statement): number => {
  if (action._tag !== "Unitary") return 0
  const { gate } = action
  if (gate._tag === "Controlled") return wires.length - gate.gate.shape.length
  if (gate._tag === "CSwap") return 1
  if (gate._tag === "Diagonal" || (gate._tag === "PhasedXZ" && gate.xExponent === 0)) return wires.length
  if (gate._tag !== "Power") return 0
  if (gate.family === "CX" || gate.family === "CCX") return wires.length - 1
  return gate.family.endsWith("Z") ? wires.length : 0
}

interface Choice {
  readonly recipe: Recipe
  readonly wires: ReadonlyArray<number>
}

/** The statements with each Toffoli gate written as gates on one and two qubits. */
export function* expandToffolis(statements: ReadonlyArray<Statement>, width: number): Pausing<Array<Statement>> {
  // The position of the last statement that was not diagonal on each wire.
  const changedAt = new Array<number>(width).fill(-1)
  const unpaired = new Map<number, number>()
  const choices = new Map<number, Choice>()
  for (const [at, statement] of statements.entries()) {
    const family = toffoliFamily(statement)
    if (family !== undefined) {
      const [a, b, target] = statement.wires as [number, number, number]
      const controls = Math.min(a, b) * width + Math.max(a, b)
      const first = unpaired.get(controls) ?? -1
      if (first > Math.max(changedAt[a]!, changedAt[b]!)) {
        const { wires } = statements[first]!
        const isUndone = wires[2] === target && changedAt[target] === first && family === "CCX"
        choices.set(first, { recipe: isUndone ? margolus : upToControls, wires })
        choices.set(at, { recipe: isUndone ? margolus : undoUpToControls, wires: wires.with(2, target) })
        unpaired.delete(controls)
      } else {
        // Mirroring the last gate on these qubits lets the two cancel if what lies between them does.
        const last = choices.get(first)
        const isMirror = last?.recipe === exact && last.wires[2] === target
        choices.set(at, isMirror ? { recipe: undoExact, wires: last.wires } : { recipe: exact, wires: statement.wires })
        unpaired.set(controls, at)
      }
    }
    for (const wire of statement.wires.slice(diagonalWires(statement))) changedAt[wire] = at
    if (isPause(at)) yield
  }

  const expanded: Array<Statement> = []
  for (const [at, statement] of statements.entries()) {
    const choice = choices.get(at)
    if (choice === undefined) {
      expanded.push(statement)
      continue
    }
    const change: Recipe = toffoliFamily(statement) === "CCZ" ? [[Gate.H, 2]] : []
    for (const [gate, ...positions] of [...change, ...choice.recipe, ...change]) {
      const wires = positions.map((position) => choice.wires[position]!)
      expanded.push({ action: { _tag: "Unitary", gate, isKept: false }, wires })
    }
    yield
  }
  return expanded
}
