/** How far one long simulation has come, for a display that asks now and then. A sweep is followed by its results instead. */
import * as Context from "effect/Context"
import { sharedBuffer } from "../host/ThisThread.ts"

/** Follows the latest simulation of one point, or sum of paths, that was started under it. */
export class ProgressMeter {
  private cells: Float64Array = new Float64Array(1)

  /** An estimate from 0 to 1. */
  get share(): number {
    return this.cells.reduce((sum, cell) => sum + cell, 0) / this.cells.length
  }

  /** Starts again, for work in equal pieces. Each piece writes its own share to its cell, from any thread. */
  divide(pieces: number): Array<Float64Array> {
    this.cells = new Float64Array(sharedBuffer(Float64Array.BYTES_PER_ELEMENT * pieces))
    return Array.from({ length: pieces }, (_, piece) => this.cells.subarray(piece, piece + 1))
  }
}

/** The meter of a fiber's simulations. Without one, they keep no count. */
export const CurrentMeter = Context.Reference<ProgressMeter | undefined>("effect-quantum/simulator/CurrentMeter", {
  defaultValue: () => undefined
})
