/** The tree that grammar.peggy builds. `at` is a position in the text. */

export type Version = 2 | 3

export interface Reference {
  readonly kind: "Reference"
  readonly name: string
  readonly index: Expression | Selection | null
}

/** Operands joined, from the left, by operators of one precedence. A long sum is therefore not a deep tree. */
export interface Chain {
  readonly kind: "Chain"
  readonly operands: ReadonlyArray<Expression>
  readonly operators: ReadonlyArray<string>
}

export type Expression =
  | Reference
  | Chain
  | { readonly kind: "Number"; readonly value: number | bigint }
  | { readonly kind: "Imaginary" }
  | { readonly kind: "BitString"; readonly digits: string }
  | { readonly kind: "Duration"; readonly amount: number; readonly unit: string }
  | { readonly kind: "Unary"; readonly operator: string; readonly operands: readonly [Expression] }
  | {
      readonly kind: "Call"
      readonly name: string
      readonly width: Expression | Selection | null
      readonly operands: ReadonlyArray<Expression>
    }

/** Several whole numbers. A range includes both of its ends. */
export type Selection =
  | { readonly kind: "Set"; readonly items: ReadonlyArray<Expression> }
  | {
      readonly kind: "Range"
      readonly start: Expression | null
      readonly step: Expression | null
      readonly stop: Expression | null
    }

export interface Modifier {
  readonly name: "ctrl" | "negctrl" | "inv" | "pow"
  readonly argument: Expression | null
}

export type Block = ReadonlyArray<Statement>

interface Statements {
  Include: { file: string }
  Register: { of: "qubit" | "bit"; name: string; size: Expression | null; value: Expression | Measurement | null }
  Variable: { isConstant: boolean; type: string; width: Expression | null; name: string; value: Expression | null }
  Input: { type: string; name: string; symbol: string | null }
  Alias: { name: string; parts: ReadonlyArray<Reference> }
  Definition: { name: string; params: ReadonlyArray<string>; qubits: ReadonlyArray<string>; body: Block | null }
  Apply: {
    name: string
    modifiers: ReadonlyArray<Modifier>
    args: ReadonlyArray<Expression>
    targets: ReadonlyArray<Reference>
  }
  Measure: { source: Reference; target: Reference | null }
  Assign: { target: Reference; value: Expression }
  Reset: { target: Reference }
  Barrier: { targets: ReadonlyArray<Reference> }
  Delay: { duration: Expression; targets: ReadonlyArray<Reference> }
  If: { condition: Expression; body: Block; otherwise: Block | null }
  Switch: {
    subject: Expression
    cases: ReadonlyArray<{ readonly labels: ReadonlyArray<Expression>; readonly body: Block }>
    otherwise: Block | null
  }
  For: { name: string; values: Selection; body: Block }
  While: { condition: Expression; body: Block }
  Jump: { word: "break" | "continue" }
  Group: { body: Block }
  Pragma: { text: string }
}

export interface Measurement {
  readonly kind: "Measurement"
  readonly source: Reference
}

interface Common {
  readonly at: number
  /** The text of each annotation above the statement, without its `@`. */
  readonly annotations?: ReadonlyArray<string>
}

export type Of<K extends keyof Statements> = {
  [T in K]: { readonly kind: T } & Common & Readonly<Statements[T]>
}[K]

export type Statement = Of<keyof Statements>

const version2Keywords = "OPENQASM include qreg creg gate opaque measure reset barrier if"

const version3Keywords = `${version2Keywords} qubit bit int uint float angle bool complex duration stretch array void
  const input output readonly mutable let delay box else for in while switch case default break continue end return
  def extern cal defcal defcalgrammar pragma ctrl negctrl inv pow durationof`

/** The words that cannot name a gate. */
export const keywords: Record<Version, ReadonlySet<string>> = {
  2: new Set(version2Keywords.split(/\s+/)),
  3: new Set(version3Keywords.split(/\s+/))
}

const loosestFirst = ["||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %"]

const precedence = new Map(loosestFirst.flatMap((group, level) => group.split(" ").map((each) => [each, level])))

/** The tree of operands with an operator between each two. */
export const byPrecedence = (operands: ReadonlyArray<Expression>, operators: ReadonlyArray<string>): Expression => {
  if (operators.length === 0) return operands[0]!
  const loosest = operators.reduce((level, operator) => Math.min(level, precedence.get(operator)!), Infinity)
  const parts: Array<Expression> = []
  const joints: Array<string> = []
  for (let start = 0, end = 0; end <= operators.length; end++) {
    const operator = operators[end]
    if (operator !== undefined && precedence.get(operator) !== loosest) continue
    parts.push(byPrecedence(operands.slice(start, end + 1), operators.slice(start, end)))
    if (operator !== undefined) joints.push(operator)
    start = end + 1
  }
  return { kind: "Chain", operands: parts, operators: joints }
}
