/** Diagonal gates under any controls. Every other controlled gate is one of these in another basis. */
import * as Gate from "../../../circuit/Gate.ts"
import * as Param from "../../../circuit/Param.ts"
import type { Qubit } from "../../../circuit/Qubit.ts"
import { type Controls, controlQubits, isUncontrolled, narrowed } from "./controls.ts"
import { phase, phaseCost, rotation, rotationCost } from "./multiControlled.ts"
import {
  bitAt,
  cheapest,
  checkLength,
  costOf,
  isMultiple,
  type Operations,
  type Qubits,
  refuse,
  within
} from "./operations.ts"
import { type Angles, byParities, eachParity, unwrapped, weightsOf } from "./parities.ts"

const { add, mul, neg } = Param

const MAX_QUBITS = 16

/** Up to this many qubits, controls included, it costs little time to try a controlled gate as one large diagonal. */
const SMALL_QUBITS = 12

/** The most multi-controlled phases that are worth counting for one gate. */
const MAX_PHASES = 4096

/** A construction that is counted before it is built. */
interface Plan {
  readonly cost: number
  build(): Operations
}

const inTurn = (plans: ReadonlyArray<Plan>): Plan => ({
  cost: plans.reduce((sum, { cost }) => sum + cost, 0),
  build: () => plans.flatMap((plan) => plan.build())
})

const least = (plans: ReadonlyArray<Plan>): Plan => plans.reduce((best, plan) => (plan.cost < best.cost ? plan : best))

const built = (operations: Operations): Plan => ({ cost: costOf(operations), build: () => operations })

const flipped = (qubits: Qubits, { cost, build }: Plan): Plan => ({
  cost,
  build: () => within(Gate.X.onEach(qubits), build())
})

const phasePlan = (angle: Param.Param, qubits: Qubits, available: Qubits): Plan => {
  const borrowed =
    available.length > qubits.length ? available.find(({ id }) => qubits.every((used) => used.id !== id)) : undefined
  return { cost: phaseCost(angle, qubits.length, borrowed), build: () => phase(angle, qubits, borrowed) }
}

/** The angles `mean + tilt` and `mean - tilt` on a target, if every control is 1. */
const targetPlan = (mean: Param.Param, tilt: Param.Param, controls: Qubits, target: Qubit, available: Qubits): Plan => {
  const onControls = (angle: Param.Param): Plan => phasePlan(angle, controls, available)
  if (isMultiple(tilt, 1)) return onControls(add(mean, tilt))
  const [low, high] = [[add(mean, tilt)], [add(mean, neg(tilt))]].map((sum) => weightsOf(sum)[0]!) as [
    Param.Param,
    Param.Param
  ]
  const onAll = (angle: Param.Param): Plan => phasePlan(angle, [...controls, target], available)
  // Half a turn more on both the mean and the tilt changes nothing, and may leave no phase on the controls.
  const shift = isMultiple(add(mean, 1), 2) ? 1 : 0
  const turned = {
    cost: rotationCost(controls.length),
    build: () => rotation(mul(-2, add(tilt, shift)), controls, target)
  }
  return least([
    inTurn([onAll(mul(-2, tilt)), onControls(low)]),
    inTurn([flipped([target], onAll(mul(2, tilt))), onControls(high)]),
    inTurn([turned, onControls(add(mean, shift))])
  ])
}

/** One multi-controlled gate for each cube, from the weights of a diagonal on one qubit or none. */
const byCubes = ({ cubes, available }: Controls, [mean, tilt]: Angles, target: Qubit | undefined): Plan =>
  inTurn(
    cubes.map(({ qubits, values, sign }) =>
      flipped(
        qubits.filter((_, at) => values[at] === 0),
        target === undefined
          ? phasePlan(mul(sign, mean!), qubits, available)
          : targetPlan(mul(sign, mean!), mul(sign, tilt!), qubits, target, available)
      )
    )
  )

/** One controlled rotation for each parity of the targets. */
const byControlledParities = (controls: Controls, angles: Angles, targets: Qubits): Plan => {
  const weights = weightsOf(angles)
  const each = controls.cubes.reduce((sum, { qubits }) => sum + rotationCost(qubits.length), 1)
  const rotations = {
    cost: each * weights.filter((weight, at) => at > 0 && !isMultiple(weight, 2)).length,
    build: () => eachParity(weights, targets, (weight, target) => byCubes(controls, [0, weight], target).build())
  }
  return inTurn([rotations, byCubes(controls, weights, undefined)])
}

/** One multi-controlled phase for each state whose angle is not the usual one, if there are few of them. */
const byStates = (controls: Controls, angles: Angles, targets: Qubits): Array<Plan> => {
  const exceptions = (usual: Param.Param): Array<number> =>
    [...angles.keys()].filter((state) => angles[state] !== usual && !isMultiple(add(angles[state]!, neg(usual)), 2))
  const usual = [0, angles[0]!, angles.at(-1)!].reduce((a, b) => (exceptions(b).length < exceptions(a).length ? b : a))
  const states = exceptions(usual)
  if (4 * states.length > angles.length || states.length * controls.cubes.length > MAX_PHASES) return []
  const plans = states.map((state) => {
    const values = targets.map((_, at) => Number((state & bitAt(targets, at)) !== 0))
    return byCubes(narrowed(controls, targets, [values]), [add(angles[state]!, neg(usual))], undefined)
  })
  return [inTurn([...plans, byCubes(controls, [usual], undefined)])]
}

/** The controls and the targets as one diagonal gate. */
const spread = ({ cubes }: Controls, switches: Qubits, angles: Angles, targets: Qubits): Plan => {
  const bits = new Map(switches.map(({ id }, at) => [id, bitAt(switches, at)]))
  const acts = new Array<number>(2 ** switches.length).fill(0)
  for (const { qubits, values, sign } of cubes) {
    const ones = qubits.reduce((mask, { id }, at) => mask + values[at]! * bits.get(id)!, 0)
    const read = qubits.reduce((mask, { id }) => mask + bits.get(id)!, 0)
    for (let free = 0; free < acts.length; free = ((free | read) + 1) & ~read) acts[ones | free]! += sign
  }
  const all = acts.flatMap((isOn) => (isOn ? angles : angles.map(() => 0)))
  const forms = all.every((angle) => typeof angle === "number") ? [all, unwrapped(all)] : [all]
  return built(cheapest(forms.map((form) => byParities(form, [...switches, ...targets]))))
}

/** Turns each basis state of the targets by its angle, in half turns, where the controls say so. */
export const diagonal = (controls: Controls, angles: Angles, targets: Qubits): Operations => {
  if (targets.length > MAX_QUBITS)
    refuse(`A diagonal may have at most ${MAX_QUBITS} qubits. Build it from smaller gates.`)
  const plans: Array<Plan> = []
  if (targets.length <= 1) plans.push(byCubes(controls, weightsOf(angles), targets[0]))
  else {
    plans.push(...byStates(controls, angles, targets))
    if (!isUncontrolled(controls)) plans.push(byControlledParities(controls, angles, targets))
  }
  if (targets.length > 1 || controls.cubes.length > 1) {
    const switches = controlQubits(controls)
    const width = switches.length + targets.length
    const isWorthTrying = width <= SMALL_QUBITS || switches.length === 0 || 16 * least(plans).cost > 2 ** width
    if (width <= MAX_QUBITS && isWorthTrying) plans.push(spread(controls, switches, angles, targets))
  }
  const best = least(plans)
  checkLength(2 * best.cost)
  return best.build()
}
