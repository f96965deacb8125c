import * as Condition from "../../../circuit/Condition.ts"
import type * as Gate from "../../../circuit/Gate.ts"
import type { GateOperation } from "../../../circuit/Operation.ts"
import type * as Param from "../../../circuit/Param.ts"
import * as Qubit from "../../../circuit/Qubit.ts"
import * as Step from "../../../circuit/Step.ts"
import * as Tag from "../../../circuit/Tag.ts"
import type { FormatLimits } from "../../FormatLimits.ts"
import type { PrintOptions, Program } from "../../Qasm.ts"
import { quoted, refuse } from "../attempt.ts"
import { Budget } from "./budget.ts"
import { BARRIER } from "./builder.ts"
import { OPAQUE_MODULE } from "./gates.ts"
import { lower, type Target } from "./lower.ts"
import { type LoopTest, Registers } from "./registers.ts"
import { angle, expression, literal, makeNamer, real } from "./spelling.ts"
import type { Version } from "./syntax.ts"

type Qubits = ReadonlyArray<Qubit.Qubit>

interface Options extends PrintOptions {
  readonly version: Version
}

const tagNote = (tags: ReadonlyArray<Tag.Tag>): string => `// Tags: ${tags.map(Tag.format).map(literal).join(", ")}`

const guard = (tests: ReadonlyArray<string>): string => tests.map((test) => `if (${test}) `).join("")

const records = (steps: ReadonlyArray<Step.Step>): boolean => Step.recorders(steps).size > 0

class Writer implements Target {
  readonly version: Version
  readonly #budget: Budget
  readonly #identifier: (wanted: string) => string
  readonly #registers: Registers
  readonly #qubits: Qubits
  readonly #qubitRegister: string
  readonly #operands: ReadonlyMap<string, string>
  readonly #inputs = new Map<string, string>()
  readonly #opaque = new Map<string, { readonly identifier: string; readonly declaration: string }>()
  #lines: Array<string> = []
  #indent = ""
  /** The global phase of the block in hand, in half turns, which is written once at its end. */
  #phase = 0
  #isRepeating = false
  /** The register of two qubits that a loop with a compound test needs. */
  #spare: string | undefined
  readonly #mayDropRounds: boolean

  constructor(program: Program, steps: ReadonlyArray<Step.Step>, options: Options, limits: FormatLimits) {
    const { version } = options
    this.version = version
    // The result of a program is its registers, which hold only the last round to begin with.
    this.#mayDropRounds = options.dropEarlierRounds === true || program.registers.length > 0
    this.#budget = new Budget(limits, 0)
    this.#identifier = makeNamer(version)
    const looping = [...Step.recorders(steps)].flatMap(([key, { instances }]) => (instances === undefined ? [key] : []))
    this.#registers = new Registers(version, this.#budget, this.#identifier, program.registers, new Set(looping))
    this.#qubitRegister = this.#identifier("q")
    this.#qubits = [...new Map([...program.qubits, ...program.circuit.qubits].map((each) => [each.id, each])).values()]
    const qudit = this.#qubits.find((qubit) => qubit.dimension !== 2)
    if (qudit) refuse("Unsupported", `OpenQASM has only qubits, but the circuit acts on ${qudit}. Write Cirq JSON.`)
    this.#operands = new Map(this.#qubits.map((qubit, at) => [qubit.id, `${this.#qubitRegister}[${at}]`]))
  }

  #line(text: string): void {
    this.#budget.spend(1, 0)
    this.#lines.push(this.#indent + text)
  }

  #needsVersion3(what: string): void {
    if (this.version === 2) refuse("Unsupported", `OpenQASM 2 cannot hold ${what}. Write version 3.`)
  }

  readonly #input = (symbol: string): string => {
    this.#needsVersion3(`the symbol ${quoted(symbol)}`)
    const identifier = this.#inputs.get(symbol) ?? this.#identifier(symbol)
    this.#inputs.set(symbol, identifier)
    return identifier
  }

  #apply(name: string, args: ReadonlyArray<string>, qubits: Qubits): void {
    const operands = qubits.map((qubit) => this.#operands.get(qubit.id)).join(", ")
    this.#line(args.length === 0 ? `${name} ${operands};` : `${name}(${args.join(", ")}) ${operands};`)
  }

  gate(name: string, angles: ReadonlyArray<Param.Param>, qubits: Qubits): void {
    const args = angles.map((each) => angle(each, this.#input))
    this.#apply(name, args, qubits)
  }

  phase(halfTurns: Param.Param): void {
    if (typeof halfTurns === "number") this.#phase = (this.#phase + halfTurns) % 2
    else this.#line(`gphase(${angle(halfTurns, this.#input)});`)
  }

  delay(nanos: Param.Param, qubits: Qubits): void {
    this.#needsVersion3("a wait")
    const time = typeof nanos === "number" ? `${real(nanos)}ns` : `(${expression(nanos, this.#input)})*1ns`
    for (const qubit of qubits) this.#apply(`delay[${time}]`, [], [qubit])
  }

  opaque(gate: Gate.Of<"Internal">, qubits: Qubits): void {
    const args = Object.values(gate.args).filter((arg) => typeof arg === "number")
    const isPlain = args.length === Object.keys({ ...gate.args, ...gate.customArgs }).length
    if (gate.module !== OPAQUE_MODULE || !isPlain || qubits.length === 0 || this.version === 3) {
      refuse("Unsupported", `OpenQASM ${this.version} has no way to express ${gate}. Remove it, or write Cirq JSON.`)
    }
    const signature = `${args.length === 0 ? "" : `(${args.map((_, at) => `p${at}`)})`} ${qubits.map((_, at) => `a${at}`)}`
    let known = this.#opaque.get(gate.name + signature)
    if (known === undefined) {
      const identifier = this.#identifier(gate.name)
      known = { identifier, declaration: `opaque ${identifier}${signature};` }
      this.#opaque.set(gate.name + signature, known)
    }
    this.#apply(known.identifier, args.map(real), qubits)
  }

  /** Version 2 has no statement for it, but two turns about Z that undo each other can leave a phase. */
  #globalPhase(halfTurns: number): void {
    if (this.#qubits.length === 0) this.#needsVersion3("a global phase without a qubit")
    const [radians, operand] = [angle(halfTurns, this.#input), `${this.#qubitRegister}[0]`]
    const [forth, back] = [2, -2].map((factor) => angle(factor * halfTurns, this.#input))
    this.#line(
      this.version === 3
        ? `gphase(${radians});`
        : `u1(${forth}) ${operand}; rz(${back}) ${operand}; // Global phase: ${radians}`
    )
  }

  /** The lines that `body` writes, with their global phase if it is kept. */
  #collect(indent: string, keepsPhase: boolean, body: () => void): Array<string> {
    const outer = { lines: this.#lines, indent: this.#indent, phase: this.#phase }
    const lines: Array<string> = []
    this.#lines = lines
    this.#indent = indent
    this.#phase = 0
    body()
    if (keepsPhase && Math.abs(this.#phase) > 1e-14) this.#globalPhase(this.#phase)
    this.#lines = outer.lines
    this.#indent = outer.indent
    this.#phase = outer.phase
    return lines
  }

  #block(head: string, body: () => void): void {
    this.#line(`${head} {`)
    for (const line of this.#collect(`${this.#indent}  `, true, body)) this.#lines.push(line)
    this.#line("}")
  }

  #measure({ key, invertMask, confusion }: Gate.Of<"Measure">, qubits: Qubits): void {
    if (confusion.length > 0) {
      refuse("Unsupported", `OpenQASM has no way to express the confusion map of ${quoted(key)}. Write Cirq JSON.`)
    }
    this.#registers.record(key, qubits.length, this.#isRepeating).forEach((bit, at) => {
      const operand = this.#operands.get(qubits[at]!.id)
      if (invertMask[at]) this.#line(`x ${operand};`)
      this.#line(this.version === 2 ? `measure ${operand} -> ${bit};` : `${bit} = measure ${operand};`)
      if (invertMask[at]) this.#line(`x ${operand};`)
    })
  }

  #operation({ gate, qubits, conditions, tags }: GateOperation): void {
    this.note(tags)
    if (gate._tag === "Measure") this.#measure(gate, qubits)
    else if (conditions.length === 0) lower(gate, qubits, this)
    else {
      // The phase of a whole shot cannot be observed, so a conditional gate needs none.
      const lines = this.#collect("", false, () => lower(gate, qubits, this)).filter(
        (line) => !line.startsWith("gphase(")
      )
      for (const tests of this.#registers.alternatives(conditions)) {
        const prefix = guard(tests)
        for (const line of lines) this.#line(prefix + line)
      }
    }
  }

  note(tags: ReadonlyArray<Tag.Tag>): void {
    if (tags.length > 0) this.#line(tagNote(tags))
  }

  startMoment(tags: ReadonlyArray<Tag.Tag>): void {
    if (tags.includes(BARRIER) && this.#qubits.length > 0) this.#line(`barrier ${this.#qubitRegister};`)
    this.note(tags.filter((tag) => tag !== BARRIER))
  }

  steps(steps: ReadonlyArray<Step.Step>): void {
    for (const step of steps) {
      this.#budget.spend(0, 1)
      if (step._tag === "GateOperation") this.#operation(step)
      else if (step._tag === "RepeatUntil") this.#repeatUntil(step)
      else if (this.version === 3 && !records(step.body)) {
        this.#block(`for int ${this.#identifier("i")} in [1:${step.times}]`, () => this.steps(step.body))
      } else this.#budget.loop(step.times, () => void this.steps(step.body))
    }
  }

  #repeatUntil({ body, until }: Step.RepeatUntil): void {
    this.#needsVersion3("a loop that ends on a condition")
    if (!this.#mayDropRounds) {
      refuse(
        "Unsupported",
        `A register cannot hold the records of every round of a loop until ${Condition.format(until)}. ` +
          "Write Cirq JSON, or ask for only the last round to be kept (dropEarlierRounds, or --drop-earlier-rounds)."
      )
    }
    this.steps(body)
    const again = this.#registers.until(until)
    if (again.kind === "never") return
    const wasRepeating = this.#isRepeating
    this.#isRepeating = true
    this.#line("// Each round overwrites the records of the round before.")
    if (again.kind === "simple") this.#block(`while (${again.test})`, () => this.steps(body))
    else this.#compoundLoop(again, body)
    this.#isRepeating = wasRepeating
  }

  /**
   * Qiskit reads no `&&`, `||` or assignment to a bit. So the test is worked out on one spare qubit and measured into
   * one of its own bits, whose value waits on a second spare qubit until the loop has read it.
   */
  #compoundLoop({ bit, alternatives }: Extract<LoopTest, { kind: "compound" }>, body: ReadonlyArray<Step.Step>): void {
    this.#spare ??= this.#identifier("spare")
    const [verdict, saved] = [`${this.#spare}[0]`, `${this.#spare}[1]`]
    const test = (): void => {
      this.#line(`reset ${this.#spare};`)
      this.#line(`if (${bit}) x ${saved};`)
      for (const tests of alternatives) this.#line(`${guard(tests)}x ${verdict};`)
      this.#line(`${bit} = measure ${verdict};`)
    }
    const restore = (): void => this.#line(`${bit} = measure ${saved};`)
    test()
    this.#block(`while (${bit})`, () => {
      restore()
      this.steps(body)
      test()
    })
    restore()
  }

  /** The whole text. The body is written first, as it decides what must be declared. */
  text(keepsPhase: boolean, writeBody: () => void): string {
    const body = this.#collect("", keepsPhase, writeBody)
    const [name, count] = [this.#qubitRegister, this.#qubits.length]
    const isRenamed = this.#qubits.some((qubit, at) => qubit.id !== Qubit.named(`${name}_${at}`).id)
    const head = [
      `OPENQASM ${this.version}.0;`,
      `include "${this.version === 2 ? "qelib1" : "stdgates"}.inc";`,
      Array.from(this.#opaque.values(), (each) => each.declaration),
      Array.from(this.#inputs, ([symbol, identifier]) =>
        (identifier === symbol ? "" : `@name ${literal(symbol)}\n`).concat(`input float[64] ${identifier};`)
      ),
      isRenamed ? `// Qubits: ${this.#qubits.map(String).map(literal).join(", ")}` : [],
      count === 0 ? [] : this.version === 2 ? `qreg ${name}[${count}];` : `qubit[${count}] ${name};`,
      this.#spare === undefined ? [] : `qubit[2] ${this.#spare}; // For the tests of loops`,
      this.#registers.declarations()
    ]
    return `${head.flat().concat(body).join("\n")}\n`
  }
}

export const write = (program: Program, options: Options, limits: FormatLimits): string => {
  const { circuit } = program
  const byMoment = Step.byMoment(circuit)
  const writer = new Writer(program, byMoment.flat(), options, limits)
  return writer.text(!options.dropGlobalPhase, () => {
    writer.note(circuit.tags)
    circuit.moments.forEach(({ tags, operations }, at) => {
      writer.startMoment(tags)
      for (const operation of operations) if (operation._tag === "CircuitOperation") writer.note(operation.tags)
      writer.steps(byMoment[at]!)
    })
  })
}
