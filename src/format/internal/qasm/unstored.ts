import type { Qubit } from "../../../circuit/Qubit.ts"
import type { Builder, Cell } from "./builder.ts"

/** The measurements that name no bit, as in `measure q;`. They are the outcomes of a program that has no others. */
export class Unstored {
  readonly #builder: Builder
  readonly #latest = new Map<Qubit, Cell>()
  /** Whether one was made in some shots only. A qubit's last outcome is then not in any one key. */
  #isConditional = false

  constructor(builder: Builder) {
    this.#builder = builder
  }

  /** The bit for a qubit's next such measurement. */
  cellFor(qubit: Qubit): Cell {
    const cell = this.#builder.freshCell("unstored")
    const { holds } = this.#builder.guard
    if (holds === true) this.#latest.set(qubit, cell)
    else if (holds !== false) this.#isConditional = true
    return cell
  }

  /**
   * If no register is written, adds one with a bit for each qubit that is measured without one, in the order of
   * `qubits`. With `orAll`, a program that has no such measurement gets one of every qubit.
   */
  addRegister(registers: Map<string, ReadonlyArray<Cell>>, qubits: ReadonlyArray<Qubit>, orAll: boolean): void {
    if (this.#isConditional || [...registers.values()].some((cells) => cells.some((cell) => cell.isWritten))) return
    if (orAll && this.#latest.size === 0) for (const qubit of qubits) this.#builder.measure(qubit, this.cellFor(qubit))
    const cells = qubits.flatMap((qubit) => this.#latest.get(qubit) ?? [])
    let name = "measured"
    while (registers.has(name)) name += "_"
    if (cells.length > 0) registers.set(name, cells)
  }
}
