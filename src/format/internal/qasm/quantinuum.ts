/**
 * The assignments that Quantinuum adds to OpenQASM 2. An expression is worked out in unsigned words of 64 bits, and its
 * target keeps the lowest of them. A condition can add measured bits but cannot take a digit of the sum, so the
 * arithmetic is done bit by bit.
 */
import { quoted, refuse } from "../attempt.ts"
import * as Bits from "./bits.ts"
import type { Budget } from "./budget.ts"
import { type Builder, bitOf } from "./builder.ts"
import type { Scope } from "./scope.ts"
import type { Expression, Of } from "./syntax.ts"

type Word = Bits.Bits

const WORD_WIDTH = 64

const resize = (word: Word, width: number): Word => Array.from({ length: width }, (_, at) => word[at] ?? false)

const trimmed = (word: Word): Word => word.slice(0, word.findLastIndex((bit) => bit !== false) + 1)

const bitwise: Record<string, (a: Bits.Bit, b: Bits.Bit) => Bits.Bit> = {
  "&": (a, b) => Bits.all([a, b]),
  "|": (a, b) => Bits.any([a, b]),
  "^": Bits.xor
}

const comparisons: Record<string, (a: Word, b: Word) => Bits.Bit> = {
  "==": Bits.equal,
  "!=": (a, b) => Bits.not(Bits.equal(a, b)),
  "<": Bits.less,
  ">": (a, b) => Bits.less(b, a),
  "<=": (a, b) => Bits.not(Bits.less(b, a)),
  ">=": (a, b) => Bits.not(Bits.less(a, b))
}

/** The low bits of what these give depend only on the low bits of their operands. */
const lowBitsSuffice = new Set(["&", "|", "^", "+", "-", "*"])

const unsupported = (what: string): never =>
  refuse("Unsupported", `A circuit cannot compute ${what}. Assign only expressions of registers and whole numbers.`)

/** Arithmetic on words. An intermediate bit is recorded before it is used twice, or formulas would grow exponentially. */
class Calculator {
  readonly #builder: Builder
  readonly #budget: Budget
  readonly #scope: Scope

  constructor(builder: Builder, budget: Budget, scope: Scope) {
    this.#builder = builder
    this.#budget = budget
    this.#scope = scope
  }

  #kept(bit: Bits.Bit): Bits.Bit {
    return Bits.size(bit) > 2 ? this.#builder.snapshot(bit, "arithmetic") : bit
  }

  /** `a + b + carry` in the width of `a`, and then the carry out. */
  #add(a: Word, b: Word, carryIn: Bits.Bit): Word {
    this.#budget.spend(0, a.length)
    let carry = carryIn
    const sum = a.map((each, at) => {
      const [left, right, below] = [this.#kept(each), this.#kept(b[at] ?? false), this.#kept(carry)]
      carry = Bits.any([Bits.all([left, right]), Bits.all([below, Bits.any([left, right])])])
      return Bits.xor(Bits.xor(left, right), below)
    })
    return [...sum, carry]
  }

  #subtract(a: Word, b: Word): Word {
    return this.#add(a, resize(b, a.length).map(Bits.not), true)
  }

  #choose(condition: Bits.Bit, ifSet: Word, otherwise: Word): Word {
    const test = this.#kept(condition)
    return Bits.zip(ifSet, otherwise, (a, b) =>
      this.#kept(Bits.any([Bits.all([test, a]), Bits.all([Bits.not(test), b])]))
    )
  }

  #multiply(a: Word, b: Word, width: number): Word {
    return b.slice(0, width).reduce<Word>(
      (total, bit, at) => {
        if (bit === false) return total
        const term = [...resize([], at), ...a.map((each) => Bits.all([bit, each]))]
        return this.#add(total, term, false).slice(0, width)
      },
      resize([], width)
    )
  }

  /** Long division. A divisor that proves to be 0 in a shot gives all ones. */
  #divide(a: Word, b: Word): Word {
    if (b.length === 0) refuse("Malformed", "This divides by 0.")
    let remainder = resize([], b.length)
    const digits = a.toReversed().map((bit) => {
      const shifted = [bit, ...remainder]
      const difference = this.#subtract(shifted, b)
      const fits = this.#kept(difference.at(-1)!)
      remainder = this.#choose(fits, difference.slice(0, b.length), shifted.slice(0, b.length))
      return fits
    })
    return digits.reverse()
  }

  #power(base: Word, exponent: Word, width: number): Word {
    return exponent.reduceRight<Word>(
      (total, bit) => {
        const square = this.#multiply(total, total, width).map((each) => this.#kept(each))
        return bit === false ? square : this.#choose(bit, this.#multiply(square, base, width), square)
      },
      [true]
    )
  }

  #shift(word: Word, amount: Word, isLeft: boolean, width: number): Word {
    const start = isLeft ? resize(word, width) : word
    return amount.reduce<Word>((total, bit, at) => {
      const moved = total.map((_, position) => total[position + (isLeft ? -1 : 1) * 2 ** at] ?? false)
      return this.#choose(bit, moved, total)
    }, start)
  }

  #binary(operator: string, left: Word, right: Word, width: number): Word {
    const a = trimmed(left).map((bit) => this.#kept(bit))
    const b = trimmed(right).map((bit) => this.#kept(bit))
    if (operator in bitwise) return Bits.zip(a, b, bitwise[operator]!)
    if (operator in comparisons) return [comparisons[operator]!(a, b)]
    switch (operator) {
      case "+":
        return this.#add(resize(a, width), b, false)
      case "-":
        return this.#subtract(resize(a, width), b)
      case "*":
        return this.#multiply(a, b, width)
      case "/":
        return this.#divide(a, b)
      case "**":
        return this.#power(a, b, width)
      case "<<":
      case ">>":
        return this.#shift(a, b, operator === "<<", width)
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
    return operator in comparisons || (operator in bitwise && expression.operands.every((each) => this.#isBit(each)))
  }

  /** The lowest `width` bits of an expression. */
  evaluate(expression: Expression, width: number): Word {
    this.#budget.spend(0, width)
    switch (expression.kind) {
      case "Number":
        if (typeof expression.value !== "bigint") return unsupported("a fraction in bits")
        return resize(Bits.fromDigits(expression.value.toString(2)), width)
      case "Reference":
        if (expression.name === "JOB_shotnum") return unsupported("the number of the shot")
        return resize(this.#scope.cells(expression).items.map(bitOf), width)
      case "Unary": {
        const operand = this.evaluate(expression.operands[0], width)
        if (expression.operator === "-") return resize(this.#subtract(resize([], width), operand), width)
        if (expression.operator !== "~") return unsupported(quoted(expression.operator))
        return resize(operand.slice(0, this.#isBit(expression) ? 1 : width).map(Bits.not), width)
      }
      case "Chain": {
        const { operands, operators } = expression
        const needed = operators.every((each) => lowBitsSuffice.has(each)) ? width : Math.max(width, WORD_WIDTH)
        const words = operands.map((operand) => this.evaluate(operand, needed))
        return words.reduce((a, b, at) => {
          const kept = at === operators.length ? width : needed
          return resize(this.#binary(operators[at - 1]!, a, b, kept), kept)
        })
      }
      default:
        return unsupported(expression.kind === "Call" ? `the function ${quoted(expression.name)}` : "this value")
    }
  }
}

/** Carries out an assignment to a register or to one of its bits. */
export const assignWord = ({ target, value }: Of<"Assign">, scope: Scope, builder: Builder, budget: Budget): void => {
  const cells = scope.cells(target).items
  const expression = value.kind === "Measurement" ? unsupported("a measurement") : value
  const word = new Calculator(builder, budget, scope).evaluate(expression, cells.length)
  // One bit's new value may depend on another's old one.
  const fixed = cells.length > 1 ? word.map((bit) => builder.snapshot(bit, "assign")) : word
  for (const [at, cell] of cells.entries()) builder.store(cell, fixed[at]!)
}
