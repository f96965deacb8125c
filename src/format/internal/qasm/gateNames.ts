/** Which gate a name stands for when the program has not defined it, and what to advise when it stands for none. */
import { quoted, refuse } from "../attempt.ts"
import type { ReadContext } from "./context.ts"
import { builtInGates, type StandardGate } from "./library.ts"
import { keywords, type Version } from "./syntax.ts"
import { braketGate, includeFiles, pennyLaneGate } from "./vendorGates.ts"

/** The gates that the language, the included files and the dialect provide. */
export class GateNames {
  readonly #version: Version
  readonly #context: ReadContext
  readonly #included = new Map<string, StandardGate>(builtInGates)
  readonly #files = new Set<string>()

  constructor(version: Version, context: ReadContext) {
    this.#version = version
    this.#context = context
  }

  include(file: string): void {
    if (this.#files.has(file)) return
    const library =
      includeFiles.get(file) ??
      refuse(
        "Unsupported",
        `Only ${[...includeFiles.keys()].join(", ")} can be included. Paste the text of ${quoted(file)} in place of this line.`
      )
    for (const [name, gate] of library) if (!this.#included.has(name)) this.#included.set(name, gate)
    this.#files.add(file)
  }

  get isQuantinuum(): boolean {
    return this.#files.has("hqslib1.inc") || this.#files.has("hqslib1_dev.inc")
  }

  /** Only Braket writes OpenQASM 3 that uses library gates and includes nothing. */
  get mayBeBraket(): boolean {
    const { isBraket, dialect } = this.#context
    return isBraket || (dialect === undefined && this.#version === 3 && this.#files.size === 0)
  }

  /** The gate that the language or an included file has under a name. */
  included(name: string): StandardGate | undefined {
    return this.#included.get(name)
  }

  /** The gate that a statement with this many qubits and parameters applies. */
  find(name: string, qubits: number, params: number): StandardGate {
    const included = this.#included.get(name)
    if (included) return (this.#version === 2 && pennyLaneGate(name, qubits)) || included
    const braket = this.mayBeBraket ? braketGate(name, params) : undefined
    if (braket === undefined) return this.#refuseUnknown(name, qubits)
    this.#context.isBraket = true
    return braket
  }

  #refuseUnknown(name: string, qubits: number): never {
    if (this.isQuantinuum && qubits === 0) {
      refuse("Unsupported", `${quoted(name)} is a call to WebAssembly or to the machine, which a circuit cannot make.`)
    }
    if (this.#version === 2 && keywords[3].has(name)) {
      refuse("Malformed", `${quoted(name)} belongs to version 3. Make the first line OPENQASM 3.0;`)
    }
    return refuse("Malformed", `The gate ${quoted(name)} is not defined. ${this.#advice(name)}`)
  }

  #advice(name: string): string {
    const files = [...includeFiles].filter(([, gates]) => gates.has(name)).map(([file]) => file)
    const file = this.#version === 3 && files.includes("stdgates.inc") ? "stdgates.inc" : files[0]
    if (file) return `Add include "${file}"; before its first use.`
    const define = 'Define it with "gate" before its first use'
    return braketGate(name, 0)
      ? `${define} or, for Braket's gate, read the file with the dialect braket.`
      : `${define}.`
  }
}
