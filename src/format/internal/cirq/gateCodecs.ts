/** Cirq's class for each kind of gate, and how its fields are read and written. */

import * as Complex from "../../../circuit/Complex.ts"
import * as Gate from "../../../circuit/Gate.ts"
import { isResonatorReset } from "../../../circuit/GateTraits.ts"
import * as Noise from "../../../circuit/Noise.ts"
import type * as Param from "../../../circuit/Param.ts"
import { familyTypes, PAULI_LETTERS, wrapperTypes } from "./names.ts"
import { measurementKey } from "./read/conditions.ts"
import * as Read from "./read/gateFields.ts"
import type { Node, Reader } from "./read/node.ts"
import { matrix, nanoseconds, param, real } from "./read/numbers.ts"
import { dense, isNegated } from "./read/paulis.ts"
import { inlineArguments } from "./read/tags.ts"
import { krausChannel, matrixGate, mixedUnitaryChannel, unitaryForCirq } from "./rounding.ts"
import { withArguments } from "./write/annotations.ts"
import * as Write from "./write/gateFields.ts"
import * as Numbers from "./write/numbers.ts"
import type { Writer } from "./write/writer.ts"

/** A power's class depends on its family, and a gate that holds others is read and written along with circuits. */
export type LeafKind = Exclude<keyof Gate.Kinds, "Power" | keyof typeof wrapperTypes>

export interface Codec<K extends LeafKind> {
  readonly type: string
  /** Whether the gate can be large, so that a file holds it once and refers to it. */
  readonly isShared?: boolean
  readonly read: Reader<Gate.Gate>
  write(gate: Gate.Of<K>, writer: Writer): object
}

const paramOf = (node: Node, name: string): Param.Param => param(node.field(name))

const paramOrZero = (node: Node, name: string): Param.Param => (node.optional(name) ? paramOf(node, name) : 0)

export const leafCodecs: { readonly [K in LeafKind]: Codec<K> } = {
  PhasedX: {
    type: "PhasedXPowGate",
    read: (node) => Gate.phasedX({ phaseExponent: paramOf(node, "phase_exponent"), ...Read.powerOptions(node) }),
    write: Write.phasedPower
  },
  PhasedXZ: {
    type: "PhasedXZGate",
    read: (node) =>
      Gate.phasedXZ({
        xExponent: paramOf(node, "x_exponent"),
        zExponent: paramOf(node, "z_exponent"),
        axisPhaseExponent: paramOf(node, "axis_phase_exponent")
      }),
    write: ({ xExponent, zExponent, axisPhaseExponent }, writer) =>
      Write.params({ x_exponent: xExponent, z_exponent: zExponent, axis_phase_exponent: axisPhaseExponent }, writer)
  },
  FSim: {
    type: "FSimGate",
    read: (node) => Gate.fSim(paramOf(node, "theta"), paramOf(node, "phi")),
    write: ({ theta, phi }, writer) => Write.params({ theta, phi }, writer)
  },
  PhasedFSim: {
    type: "PhasedFSimGate",
    read: (node) => {
      const [theta, zeta, chi, gamma, phi] = ["theta", "zeta", "chi", "gamma", "phi"].map((name) => paramOf(node, name))
      return Gate.phasedFSim({ theta: theta!, zeta, chi, gamma, phi })
    },
    write: ({ theta, zeta, chi, gamma, phi }, writer) => Write.params({ theta, zeta, chi, gamma, phi }, writer)
  },
  PhasedISwap: {
    type: "PhasedISwapPowGate",
    read: (node) => Gate.phasedISwap({ phaseExponent: paramOf(node, "phase_exponent"), ...Read.powerOptions(node) }),
    write: Write.phasedPower
  },
  CSwap: { type: "CSwapGate", read: () => Gate.CSWAP, write: () => ({}) },
  Identity: { type: "IdentityGate", read: (node) => Gate.identity(Read.shapeOf(node)), write: Write.size },
  GlobalPhase: {
    type: "GlobalPhaseGate",
    read: Read.globalPhase,
    write: (gate, writer) => ({ coefficient: Write.phase(gate, writer) })
  },
  Wait: {
    type: "WaitGate",
    read: (node) => Gate.wait(nanoseconds(node.field("duration")), Read.shapeOf(node, 1)),
    write: (gate, writer) => {
      if (gate.shape.length === 0) writer.needExtensions(() => "a wait on no qubits")
      return { duration: Numbers.duration(gate.nanos, writer), ...Write.size(gate) }
    }
  },
  Matrix: {
    type: "MatrixGate",
    isShared: true,
    read: (node) =>
      matrixGate(matrix(node.field("matrix")), {
        shape: Read.integers(node.field("qid_shape")),
        name: node.optional("name")?.text()
      }),
    write: (gate, writer) => ({
      matrix: Numbers.matrix(writer.extensions ? gate.matrix : unitaryForCirq(gate.matrix)),
      qid_shape: gate.shape,
      name: gate.name
    })
  },
  Diagonal: {
    type: "DiagonalGate",
    read: (node) => Gate.diagonal(node.field("diag_angles_radians").list(param)),
    write: ({ angles }, writer) => ({ diag_angles_radians: angles.map((angle) => Numbers.param(angle, writer)) })
  },
  PauliStringPhasor: {
    type: "PauliStringPhasorGate",
    read: (node) => {
      const { paulis, coefficient } = dense(node.field("dense_pauli_string"))
      return Gate.pauliStringPhasor(paulis, Read.phasorExponents(node, isNegated(coefficient, node)))
    },
    write: ({ paulis, exponentNeg, exponentPos }, writer) => {
      const pauli_mask = Array.from(paulis, (letter) => PAULI_LETTERS.indexOf(letter))
      return {
        dense_pauli_string: { cirq_type: "DensePauliString", pauli_mask, coefficient: Numbers.complex(Complex.one) },
        ...Write.params({ exponent_neg: exponentNeg, exponent_pos: exponentPos }, writer)
      }
    }
  },
  CouplerPulse: {
    type: "CouplerPulse",
    read: (node) =>
      Gate.couplerPulse({
        holdNanos: nanoseconds(node.field("hold_time")),
        riseNanos: nanoseconds(node.field("rise_time")),
        paddingNanos: nanoseconds(node.field("padding_time")),
        couplingMhz: paramOf(node, "coupling_mhz"),
        q0DetuneMhz: paramOrZero(node, "q0_detune_mhz"),
        q1DetuneMhz: paramOrZero(node, "q1_detune_mhz")
      }),
    write: ({ holdNanos, riseNanos, paddingNanos, couplingMhz, q0DetuneMhz, q1DetuneMhz }, writer) => ({
      hold_time: Numbers.duration(holdNanos, writer),
      rise_time: Numbers.duration(riseNanos, writer),
      padding_time: Numbers.duration(paddingNanos, writer),
      ...Write.params({ coupling_mhz: couplingMhz, q0_detune_mhz: q0DetuneMhz, q1_detune_mhz: q1DetuneMhz }, writer)
    })
  },
  Internal: {
    type: "InternalGate",
    read: (node) =>
      Gate.internal({
        ...Read.internalIdentity(node),
        args: inlineArguments(node, "gate_name", "gate_module", "num_qubits")
      }),
    // Arguments that Cirq cannot hold make `withArguments` name a type of our own.
    write: (gate, writer) => {
      // With extensions, the text is that of a stored payload, whose hash must not change.
      if (isResonatorReset(gate) && !writer.extensions) return { cirq_type: gate.name }
      const own = { gate_name: gate.name, gate_module: gate.module || null, num_qubits: gate.shape.length }
      return withArguments({ cirq_type: gateType(gate), ...own }, gate, writer)
    }
  },
  Measure: {
    type: "MeasurementGate",
    read: (node) =>
      Gate.measurement(Read.shapeOf(node), measurementKey(node.field("key")), {
        invertMask: node.optional("invert_mask")?.list((entry) => entry.flag()),
        confusion: node
          .optional("confusion_map")
          ?.pairs(Read.integers, (rows) => rows.list((row) => row.list(real)))
          .map(([indices, probabilities]) => ({ indices, probabilities }))
      }),
    write: (gate) => {
      const confusion = gate.confusion.map(({ indices, probabilities }) => [indices, probabilities])
      return {
        ...Write.size(gate),
        key: gate.key,
        invert_mask: gate.invertMask.includes(true) ? gate.invertMask : [],
        confusion_map: confusion.length === 0 ? undefined : confusion
      }
    }
  },
  Reset: {
    type: "ResetChannel",
    read: (node) => Gate.reset(node.optional("dimension")?.integer()),
    write: ({ shape }) => ({ dimension: shape[0] })
  },
  Depolarize: {
    type: "DepolarizingChannel",
    read: (node) => Noise.depolarize(real(node.field("p")), node.optional("n_qubits")?.width()),
    write: ({ p, shape }) => ({ p, n_qubits: shape.length === 1 ? undefined : shape.length })
  },
  AsymmetricDepolarize: {
    type: "AsymmetricDepolarizingChannel",
    read: (node) => Noise.asymmetricDepolarize(Read.pauliChances(node)),
    write: ({ probabilities }) => ({ error_probabilities: Object.fromEntries(probabilities) })
  },
  BitFlip: { type: "BitFlipChannel", read: (node) => Noise.bitFlip(real(node.field("p"))), write: ({ p }) => ({ p }) },
  PhaseFlip: {
    type: "PhaseFlipChannel",
    read: (node) => Noise.phaseFlip(real(node.field("p"))),
    write: ({ p }) => ({ p })
  },
  AmplitudeDamp: {
    type: "AmplitudeDampingChannel",
    read: (node) => Noise.amplitudeDamp(real(node.field("gamma"))),
    write: ({ gamma }) => ({ gamma })
  },
  GeneralizedAmplitudeDamp: {
    type: "GeneralizedAmplitudeDampingChannel",
    read: (node) => Noise.generalizedAmplitudeDamp(real(node.field("p")), real(node.field("gamma"))),
    write: ({ p, gamma }) => ({ p, gamma })
  },
  PhaseDamp: {
    type: "PhaseDampingChannel",
    read: (node) => Noise.phaseDamp(real(node.field("gamma"))),
    write: ({ gamma }) => ({ gamma })
  },
  Kraus: {
    type: "KrausChannel",
    isShared: true,
    read: (node) => krausChannel(node.field("_kraus_ops").list(matrix), Read.channelOptions(node)),
    write: (gate, writer) => ({ _kraus_ops: gate.operators.map(Numbers.matrix), ...Write.channelFields(gate, writer) })
  },
  MixedUnitary: {
    type: "MixedUnitaryChannel",
    isShared: true,
    read: (node) => mixedUnitaryChannel(node.field("_mixture").pairs(real, matrix), Read.channelOptions(node)),
    write: (gate, writer) => ({
      _mixture: gate.mixture.map(([p, unitary]) => [p, Numbers.matrix(unitary)]),
      ...Write.channelFields(gate, writer)
    })
  }
}

const leafTypes = Object.fromEntries(Object.entries(leafCodecs).map(([kind, { type }]) => [kind, type]))

/** The class of every kind but `Power`. */
export const gateTypes: Readonly<Record<string, string>> = { ...leafTypes, ...wrapperTypes }

export const gateType = (gate: Gate.Gate): string =>
  gate._tag === "Power" ? familyTypes[gate.family] : gateTypes[gate._tag]!
