/** Rewrites any circuit as one that a device accepts, and gives samplers that do so on the way. */

import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type { Circuit } from "../circuit/Circuit.ts"
import type * as Qubit from "../circuit/Qubit.ts"
import type * as Tag from "../circuit/Tag.ts"
import type { Calibration } from "../device/Calibration.ts"
import type { Device } from "../device/Device.ts"
import { hintsOf } from "../sampler/Hints.ts"
import { type Backend, Sampler } from "../sampler/Sampler.ts"
import * as Spans from "../sampler/Spans.ts"
import type { CompileError } from "./CompileError.ts"
import { compiledIdentity } from "./Identity.ts"
import { compiling } from "./internal/backend.ts"
import { BARRIER, NO_COMPILE } from "./internal/passes/flatten.ts"
import * as pipeline from "./internal/pipeline.ts"
import { drive } from "./internal/routine.ts"

/** A two-qubit gate that circuits can be compiled to. */
export type TwoQubitGate = "cz" | "sqrt-iswap" | "sqrt-iswap-inverse" | "sycamore"

/** Pairs of a qubit of the circuit and a qubit of the device. */
export type Layout = ReadonlyArray<readonly [Qubit.Qubit, Qubit.Grid]>

/** What the compiler may choose, and what it chooses by. */
export interface Options {
  /** A whole number. The same circuit, device and options always give the same result. The default is 0. */
  readonly seed?: number | undefined
  /** With it, the best qubits, couplings and two-qubit gate are chosen, and the report has a fidelity. */
  readonly calibration?: Calibration | undefined
  /** Where each qubit starts. Swaps may still move it, also through qubits that the layout does not name. */
  readonly layout?: Layout | undefined
  /** By default, the gate of the device that is likely to give the fewest errors. */
  readonly twoQubitGate?: TwoQubitGate | undefined
}

/** What was chosen, and what it costs. A loop's body counts once for each round, or once if its count is a symbol. */
export interface Report {
  readonly twoQubitGate: TwoQubitGate
  /** Where each qubit of the circuit is before the first gate, in the order of `circuit.qubits`. */
  readonly initialLayout: Layout
  /** Where each is after the last. Measurements follow their qubits, so records need no reordering. */
  readonly finalLayout: Layout
  readonly oneQubitGates: number
  readonly twoQubitGates: number
  /** The number of moments. */
  readonly depth: number
  /** The number of moments with two-qubit gates. */
  readonly twoQubitDepth: number
  /** The chance that no gate or readout errs, leaving out idle decay. It needs a calibration with figures for them. */
  readonly estimatedFidelity: number | undefined
}

/** A circuit that the device accepts, and how it was made. */
export interface Compiled {
  readonly circuit: Circuit
  readonly report: Report
}

/**
 * Keeps an operation, or all those of a moment or circuit, from being merged, cancelled or moved across. A gate that the
 * device has is played as it is written, and any other is translated on its own.
 */
export const noCompile: Tag.Tag = NO_COMPILE

/** On a moment: no gate merges or moves across its start. For a barrier on some qubits, use `Gate.wait(0, count)`. */
export const barrier: Tag.Tag = BARRIER

/**
 * Places a circuit on a device, adds the swaps that it needs there, and writes it in the device's gates. It gives the
 * same records, and keeps its symbols. The work is done in slices of a few milliseconds, and can be interrupted.
 *
 * @example
 * const { device, calibration } = DeviceTemplate.get("willow_pink", { calibration: "measured" })
 * const { circuit, report } = yield* Compiler.compile(bell, device, { calibration })
 */
export const compile = (
  circuit: Circuit,
  device: Device,
  options: Options = {}
): Effect.Effect<Compiled, CompileError> =>
  Spans.around(
    drive(() => pipeline.compile(circuit, device, options)),
    "Compiler.compile",
    () => ({ qubits: circuit.qubits.length })
  )

/**
 * A backend that compiles each circuit for the device before it passes it on, unless the device already accepts it. The
 * latest circuits are kept, so a sweep or a repeated circuit is compiled once. A circuit that cannot be compiled fails
 * with a `RunError` whose cause is the `CompileError`.
 */
export const wrap = (backend: Backend, device: Device, options?: Options): Effect.Effect<Backend> =>
  Effect.map(
    compiling(backend, device, (circuit) => Effect.map(compile(circuit, device, options), (done) => done.circuit)),
    (wrapped) => ({ ...wrapped, ...hintsOf(backend), identity: compiledIdentity(wrapped, options, device) })
  )

/**
 * The `Sampler` that is provided to this layer, wrapped as by `wrap`.
 *
 * @example
 * Compiler.layer(device).pipe(Layer.provide(VirtualEngine.layerSampler({ processor: "willow_pink" })))
 */
export const layer = (device: Device, options?: Options): Layer.Layer<Sampler, never, Sampler> =>
  Layer.effect(
    Sampler,
    Sampler.use((backend) => wrap(backend, device, options))
  )
