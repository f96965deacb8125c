import * as Gate from "../../../circuit/Gate.ts"
import type { GateOperation } from "../../../circuit/Operation.ts"
import * as Param from "../../../circuit/Param.ts"
import type { Qubit } from "../../../circuit/Qubit.ts"

/** A gate that needs no definition. Its matrix is Qiskit's, global phase included. */
export interface StandardGate {
  readonly params: number
  readonly qubits: number
  readonly operations: (args: ReadonlyArray<Param.Param>, qubits: ReadonlyArray<Qubit>) => Array<GateOperation>
  /** The phase, in radians, by which the matrix in the OpenQASM 3 specification differs from Qiskit's. */
  readonly specPhase?: (args: ReadonlyArray<Param.Param>) => Param.Param
}

/** Gates by name. */
export type Library = ReadonlyMap<string, StandardGate>

type Angles = Array<Param.Param>

export const halfTurns = (radians: Param.Param): Param.Param => Param.div(radians, Math.PI)

/** Gates that act one after another, each on all the qubits. */
export const sequence = (
  params: number,
  qubits: number,
  gates: (...angles: Angles) => Array<Gate.Gate>
): StandardGate => ({
  params,
  qubits,
  operations: (args, targets) => gates(...args).map((gate) => gate.on(...targets))
})

export const fixed = (...gates: Array<Gate.Gate>): StandardGate => sequence(0, gates[0]!.shape.length, () => gates)

export const turn = (qubits: number, gate: (radians: Param.Param) => Gate.Gate): StandardGate =>
  sequence(1, qubits, (radians) => [gate(radians)])

export const phase = (radians: Param.Param): Gate.Gate => Gate.Z.pow(halfTurns(radians))

export const globalPhase = (radians: Param.Param): Gate.Gate => Gate.globalPhase(-1).pow(halfTurns(radians))

const pairRotation = (family: Gate.Family): StandardGate =>
  turn(2, (radians) => Gate.power(family, { exponent: halfTurns(radians), globalShift: -0.5 }))

/** A rotation about an axis that is turned `axis` half turns from X towards Y. */
const tilt = (radians: Param.Param, axis: Param.Param): Gate.Gate =>
  axis === 0.5
    ? Gate.ry(radians)
    : Gate.phasedX({ exponent: halfTurns(radians), phaseExponent: axis, globalShift: -0.5 })

// U is P(phi) Ry(theta) P(lambda). Moving P(lambda) to the left turns the axis, and leaves two gates and no phase.
const euler = (theta: Param.Param, phi: Param.Param, lambda: Param.Param): Array<Gate.Gate> => {
  const twist = Param.add(phi, lambda)
  if (theta === 0) return [phase(twist)]
  const rotation = tilt(theta, Param.sub(0.5, halfTurns(lambda)))
  return twist === 0 ? [rotation] : [rotation, phase(twist)]
}

const underControl = (gates: Array<Gate.Gate>): Array<Gate.Gate> => gates.map((gate) => gate.controlled())

/** The specification gives `u2` and `u3` the determinant 1, where Qiskit's have exp(i (phi + lambda)). */
const withoutTwist = (args: ReadonlyArray<Param.Param>): Param.Param => Param.div(Param.add(...args.slice(-2)), -2)

const u = sequence(3, 1, euler)
const p = turn(1, phase)
const cp = turn(2, (radians) => Gate.CZ.pow(halfTurns(radians)))
const sx = Gate.X.pow(0.5)

const cu: StandardGate = {
  params: 4,
  qubits: 2,
  operations: ([theta, phi, lambda, gamma], qubits) => [
    ...underControl(euler(theta!, phi!, lambda!)).map((gate) => gate.on(...qubits)),
    ...(gamma === 0 ? [] : [phase(gamma!).on(qubits[0]!)])
  ]
}

/** What every program has. */
export const builtInGates: Library = new Map(
  Object.entries<StandardGate>({
    U: { ...u, specPhase: ([theta]) => Param.div(theta!, 2) },
    CX: fixed(Gate.CX),
    gphase: turn(0, globalPhase)
  })
)

/** The gates of qelib1.inc and stdgates.inc together. */
export const standardGates: Library = new Map(
  Object.entries<StandardGate>({
    id: fixed(Gate.I),
    u0: turn(1, () => Gate.I),
    x: fixed(Gate.X),
    y: fixed(Gate.Y),
    z: fixed(Gate.Z),
    h: fixed(Gate.H),
    s: fixed(Gate.S),
    sdg: fixed(Gate.S.inverse()),
    t: fixed(Gate.T),
    tdg: fixed(Gate.T.inverse()),
    sx: fixed(sx),
    sxdg: fixed(sx.inverse()),
    rx: turn(1, Gate.rx),
    ry: turn(1, Gate.ry),
    rz: turn(1, Gate.rz),
    r: sequence(2, 1, (theta, phi) => [tilt(theta, halfTurns(phi))]),
    p,
    phase: p,
    u1: p,
    u2: { ...sequence(2, 1, (phi, lambda) => euler(Math.PI / 2, phi, lambda)), specPhase: withoutTwist },
    u3: { ...u, specPhase: withoutTwist },
    u,
    cx: fixed(Gate.CX),
    cy: fixed(Gate.Y.controlled()),
    cz: fixed(Gate.CZ),
    ch: fixed(Gate.H.controlled()),
    csx: fixed(sx.controlled()),
    crx: turn(2, (radians) => Gate.rx(radians).controlled()),
    cry: turn(2, (radians) => Gate.ry(radians).controlled()),
    crz: turn(2, (radians) => Gate.rz(radians).controlled()),
    cp,
    cphase: cp,
    cu1: cp,
    cu3: sequence(3, 2, (theta, phi, lambda) => underControl(euler(theta, phi, lambda))),
    cu,
    swap: fixed(Gate.SWAP),
    iswap: fixed(Gate.ISWAP),
    rxx: pairRotation("XX"),
    ryy: pairRotation("YY"),
    rzz: pairRotation("ZZ"),
    ccx: fixed(Gate.CCX),
    cswap: fixed(Gate.CSWAP),
    c3x: fixed(Gate.X.controlled({ count: 3 })),
    c3sqrtx: fixed(sx.controlled({ count: 3 })),
    c4x: fixed(Gate.X.controlled({ count: 4 })),
    rccx: fixed(Gate.Z.controlled({ values: [1, 0] }), Gate.Y.controlled({ count: 2 })),
    rc3x: fixed(Gate.rz(-Math.PI).controlled({ values: [1, 1, 0] }), Gate.ry(-Math.PI).controlled({ count: 3 }))
  })
)
