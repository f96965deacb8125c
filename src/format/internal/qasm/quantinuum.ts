/**
 * The assignments that Quantinuum adds to OpenQASM 2. An expression is worked out in unsigned words of 64 bits, and its
 * target keeps the lowest of them.
 */
import { quoted, refuse } from "../attempt.ts"
import * as Bits from "./bits.ts"
import { type Builder, bitOf } from "./builder.ts"
import type { Machine, Whole } from "./evaluator/wholes.ts"
import * as Wholes from "./evaluator/wholes.ts"
import type { Scope } from "./scope.ts"
import type { Expression, Of } from "./syntax.ts"

const WORD_WIDTH = 64

const isBitwise = (operator: string): operator is "&" | "|" | "^" => ["&", "|", "^"].includes(operator)

const comparisons: Record<string, (a: Whole, b: Whole) => Bits.Bit> = {
  "==": Wholes.equal,
  "!=": (a, b) => Bits.not(Wholes.equal(a, b)),
  "<": Wholes.less,
  ">": (a, b) => Wholes.less(b, a),
  "<=": (a, b) => Bits.not(Wholes.less(b, a)),
  ">=": (a, b) => Bits.not(Wholes.less(a, b))
}

/** The low bits of what these give depend only on the low bits of their operands. */
const lowBitsSuffice = new Set(["&", "|", "^", "+", "-", "*"])

const unsupported = (what: string): never =>
  refuse("Unsupported", `A circuit cannot compute ${what}. Assign only expressions of registers and whole numbers.`)

/** Arithmetic on unsigned words. */
class Calculator {
  readonly #machine: Machine
  readonly #scope: Scope

  constructor(builder: Builder, scope: Scope) {
    // Recording every intermediate bit keeps the conditions short enough to be written as OpenQASM again.
    const shorten = (bit: Bits.Bit): Bits.Bit => (Bits.size(bit) > 2 ? builder.snapshot(bit, "arithmetic") : bit)
    this.#machine = { ...scope.shared.machine, shorten }
    this.#scope = scope
  }

  #shortened(word: Whole): Whole {
    return Wholes.fromBits(Wholes.toBits(word, Wholes.lengthOf(word)).map(this.#machine.shorten))
  }

  #binary(operator: string, left: Whole, right: Whole, width: number): Whole {
    const machine = this.#machine
    const [a, b] = [this.#shortened(left), this.#shortened(right)]
    const reduce = (whole: Whole): Whole => Wholes.wrap(whole, width, false)
    if (isBitwise(operator)) return Wholes.bitwise(operator, a, b)
    if (operator in comparisons) return Wholes.fromBits([comparisons[operator]!(a, b)])
    switch (operator) {
      case "+":
        return Wholes.add(machine, a, b)
      case "-":
        return Wholes.subtract(machine, a, b)
      case "*":
        return Wholes.multiply(machine, a, b)
      case "/":
        return Wholes.divide(machine, a, b)[0]
      case "**":
        return Wholes.power(machine, reduce(a), b, reduce)
      case "<<":
        return Wholes.forEachBit(machine, b, a, (word, by) =>
          by < width ? reduce(Wholes.shift(word, Number(by))) : 0n
        )
      case ">>":
        return Wholes.forEachBit(machine, b, a, (word, by) => Wholes.shift(word, -Number(by)))
      default:
        return unsupported(quoted(operator))
    }
  }

  /** Whether an expression gives one bit, whose complement is then one bit too. */
  #isBit(expression: Expression): boolean {
    if (expression.kind === "Reference") return expression.index !== null
    if (expression.kind === "Unary") return expression.operator === "~" && this.#isBit(expression.operands[0])
    if (expression.kind !== "Chain") return false
    const operator = expression.operators[0]!
    return operator in comparisons || (isBitwise(operator) && expression.operands.every((each) => this.#isBit(each)))
  }

  /** The lowest `width` bits of an expression. */
  evaluate(expression: Expression, width: number): Whole {
    this.#machine.spend(width)
    switch (expression.kind) {
      case "Number":
        if (typeof expression.value !== "bigint") return unsupported("a fraction in bits")
        return Wholes.wrap(expression.value, width, false)
      case "Reference":
        if (expression.name === "JOB_shotnum") return unsupported("the number of the shot")
        return Wholes.fromBits(this.#scope.cells(expression).items.slice(0, width).map(bitOf))
      case "Unary": {
        const operand = this.evaluate(expression.operands[0], width)
        if (expression.operator === "-") return Wholes.wrap(this.#binary("-", 0n, operand, width), width, false)
        if (expression.operator !== "~") return unsupported(quoted(expression.operator))
        return Wholes.wrap(Wholes.not(operand), this.#isBit(expression) ? 1 : width, false)
      }
      case "Chain": {
        const { operands, operators } = expression
        const needed = operators.every((each) => lowBitsSuffice.has(each)) ? width : Math.max(width, WORD_WIDTH)
        const words = operands.map((operand) => this.evaluate(operand, needed))
        return words.reduce((a, b, at) => {
          const kept = at === operators.length ? width : needed
          return Wholes.wrap(this.#binary(operators[at - 1]!, a, b, kept), kept, false)
        })
      }
      default:
        return unsupported(expression.kind === "Call" ? `the function ${quoted(expression.name)}` : "this value")
    }
  }
}

/** Carries out an assignment to a register or to one of its bits. */
export const assignWord = ({ target, value }: Of<"Assign">, scope: Scope, builder: Builder): void => {
  const cells = scope.cells(target).items
  const expression = value.kind === "Measurement" ? unsupported("a measurement") : value
  const word = Wholes.toBits(new Calculator(builder, scope).evaluate(expression, cells.length), cells.length)
  // One bit's new value may depend on another's old one.
  const fixed = cells.length > 1 ? word.map((bit) => builder.snapshot(bit, "assign")) : word
  for (const [at, cell] of cells.entries()) builder.store(cell, fixed[at]!)
}
