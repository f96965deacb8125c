/** The gates that Braket and Quantinuum add to the standard ones, with the matrices that their own tools give them. */
import * as Gate from "../../../circuit/Gate.ts"
import * as Param from "../../../circuit/Param.ts"
import { refuse } from "../attempt.ts"
import {
  fixed,
  globalPhase,
  halfTurns,
  type Library,
  phase,
  type StandardGate,
  sequence,
  standardGates,
  turn
} from "./library.ts"

const standard = (name: string): StandardGate => standardGates.get(name)!

/** Turns the one basis state in which two qubits have the given values. */
const phaseOfState = (position: number): StandardGate =>
  turn(2, (radians) => Gate.diagonal([0, 1, 2, 3].map((at) => (at === position ? radians : 0))))

/** IonQ's Mølmer-Sørensen gate: an XX rotation whose axis is turned towards Y by an angle for each qubit. */
const ms: StandardGate = {
  params: 3,
  qubits: 2,
  operations: ([first, second, theta], qubits) => {
    const turns = [first!, second!].map((radians, at) => phase(radians).on(qubits[at]!))
    return [...turns.map((each) => each.inverse()), ...standard("rxx").operations([theta!], qubits), ...turns]
  }
}

/** The echoed cross-resonance gate: a quarter turn about ZX, then X on the first qubit. */
const ecr: StandardGate = {
  params: 0,
  qubits: 2,
  operations: (_, qubits) => [
    Gate.pauliStringPhasor("ZX", { exponentNeg: 0.25, exponentPos: -0.25 }).on(...qubits),
    Gate.X.on(qubits[0]!)
  ]
}

const sameInBraket = "h x y z s t rx ry rz cy cz swap iswap cswap".split(" ")

/** What a Braket program can use without including anything. */
const braketGates: Library = new Map(
  Object.entries({
    ...Object.fromEntries(sameInBraket.map((name) => [name, standard(name)])),
    i: standard("id"),
    si: standard("sdg"),
    ti: standard("tdg"),
    v: standard("sx"),
    vi: standard("sxdg"),
    cv: standard("csx"),
    cnot: standard("cx"),
    ccnot: standard("ccx"),
    phaseshift: standard("p"),
    cphaseshift: standard("cp"),
    cphaseshift00: phaseOfState(0b00),
    cphaseshift01: phaseOfState(0b01),
    cphaseshift10: phaseOfState(0b10),
    xx: standard("rxx"),
    yy: standard("ryy"),
    zz: standard("rzz"),
    xy: turn(2, (radians) => Gate.ISWAP.pow(halfTurns(radians))),
    pswap: sequence(1, 2, (radians) => [Gate.SWAP, Gate.ZZ.pow(halfTurns(radians))]),
    prx: standard("r"),
    gpi: turn(1, (radians) => Gate.phasedX({ phaseExponent: halfTurns(radians) })),
    gpi2: turn(1, (radians) => Gate.phasedX({ phaseExponent: halfTurns(radians), exponent: 0.5, globalShift: -0.5 })),
    ms,
    ecr
  })
)

/** Braket's `ms` may leave out its third angle, and is then fully entangling. */
export const braketGate = (name: string, params: number): StandardGate | undefined =>
  name === "ms" && params === 2
    ? { params, qubits: 2, operations: (args, qubits) => ms.operations([...args, Math.PI / 2], qubits) }
    : braketGates.get(name)

const hqslib1: Library = new Map([
  ...standardGates,
  ...Object.entries<StandardGate>({
    Rz: standard("rz"),
    U1q: standard("r"),
    ZZ: fixed(Gate.power("ZZ", { exponent: 0.5, globalShift: -0.5 })),
    RZZ: standard("rzz"),
    Rxxyyzz: {
      params: 3,
      qubits: 2,
      operations: (angles, qubits) =>
        ["rxx", "ryy", "rzz"].flatMap((name, at) => standard(name).operations([angles[at]!], qubits))
    },
    Rxxyyzz_zphase: {
      params: 5,
      qubits: 2,
      operations: () => refuse("Unsupported", "hqslib1 gives Rxxyyzz_zphase no matrix. Write it as Rxxyyzz and Rz.")
    },
    cs: fixed(Gate.CZ.pow(0.5)),
    csdg: fixed(Gate.CZ.pow(-0.5)),
    // This library takes the other square root of X than qelib1.inc does.
    c3sqrtx: fixed(Gate.X.pow(-0.5).controlled({ count: 3 }))
  })
])

/** `order2` to `order20` and `group2` to `group20` only guide the machine's scheduling. */
const schedulingHints = ["order", "group"].flatMap((name) =>
  Array.from({ length: 19 }, (_, at) => [`${name}${at + 2}`, fixed(Gate.identity(at + 2))] as const)
)

// The unit of its time is not stated in the library, so the wait is not given a length.
const sleep = turn(1, () => Gate.I)

/** The files that `include` knows. Exporters mix the gates of the first two, so each gives them all. */
export const includeFiles: ReadonlyMap<string, Library> = new Map([
  ["qelib1.inc", standardGates],
  ["stdgates.inc", standardGates],
  ["hqslib1.inc", hqslib1],
  ["hqslib1_dev.inc", new Map([...hqslib1, ...schedulingHints, ["sleep", sleep]])]
])

/**
 * PennyLane writes OpenQASM 2, in which it gives `gphase` and `id` any number of qubits. Its `gphase(a)` is
 * exp(-ia), the inverse of OpenQASM 3's.
 */
export const pennyLaneGate = (name: string, qubits: number): StandardGate | undefined => {
  if (name === "id" && qubits !== 1) return { params: 0, qubits, operations: (_, targets) => Gate.I.onEach(targets) }
  if (name !== "gphase") return undefined
  return { params: 1, qubits, operations: ([radians]) => [globalPhase(Param.neg(radians!)).on()] }
}
