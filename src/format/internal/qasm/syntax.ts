/** The tree that grammar.peggy builds. `at` is a position in the text. */

export type Version = 2 | 3

/** What stands between one pair of square brackets. A list has an entry for each dimension of an array. */
export type Subscript =
  Expression | Selection | { readonly kind: "Indices"; readonly items: ReadonlyArray<Expression | Selection> }

export interface Reference {
  readonly kind: "Reference"
  readonly name: string
  readonly index: Subscript | null
  /** The subscripts after the first, as in `a[0][1]`. */
  readonly further?: ReadonlyArray<Subscript>
}

export type TypeName = "int" | "uint" | "float" | "angle" | "bool" | "bit" | "complex" | "duration" | "stretch"

export interface ScalarType {
  readonly name: TypeName
  /** For a complex number, the width of each part. */
  readonly width: Expression | null
}

export type Parameter = { readonly name: string } & (
  | { readonly kind: "qubit"; readonly size: Expression | null }
  | { readonly kind: "scalar"; readonly type: ScalarType }
  | {
      readonly kind: "array"
      readonly isMutable: boolean
      readonly type: ScalarType
      /** The size of each dimension, or only their number. */
      readonly shape: ReadonlyArray<Expression> | { readonly rank: Expression }
    }
)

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
  | { readonly kind: "Complex"; readonly im: number }
  | { readonly kind: "DurationOf"; readonly body: Block; readonly text: string }
  | { readonly kind: "Cast"; readonly type: ScalarType; readonly operands: readonly [Expression] }
  | { readonly kind: "Call"; readonly name: string; readonly operands: ReadonlyArray<Expression> }
  | {
      readonly kind: "Indexed"
      readonly operands: readonly [Expression]
      readonly subscripts: ReadonlyArray<Subscript>
    }
  // A list is in braces, and arrays are joined with `++`.
  | { readonly kind: "List" | "Joined"; readonly operands: ReadonlyArray<Expression> }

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
  Variable: { role: "const" | "output" | null; type: ScalarType; name: string; value: Expression | Measurement | null }
  Array: {
    isConstant: boolean
    type: ScalarType
    shape: ReadonlyArray<Expression>
    name: string
    value: Expression | null
  }
  Input: { type: TypeName; name: string; symbol: string | null }
  Subroutine: { name: string; params: ReadonlyArray<Parameter>; returns: ScalarType | null; body: Block }
  Evaluate: { value: Expression }
  Alias: { name: string; parts: ReadonlyArray<Reference> }
  Definition: { name: string; params: ReadonlyArray<string>; qubits: ReadonlyArray<string>; body: Block | null }
  Apply: {
    name: string
    modifiers: ReadonlyArray<Modifier>
    args: ReadonlyArray<Expression>
    targets: ReadonlyArray<Reference>
  }
  Measure: { source: Reference; target: Reference | null }
  /** The operator of a compound assignment, without its `=`. */
  Assign: { target: Reference; operator: string | null; value: Expression | Measurement }
  Reset: { target: Reference }
  Barrier: { targets: ReadonlyArray<Reference> }
  Delay: { duration: Expression; targets: ReadonlyArray<Reference> }
  If: { condition: Expression; body: Block; otherwise: Block | null }
  Switch: {
    subject: Expression
    cases: ReadonlyArray<{ readonly labels: ReadonlyArray<Expression>; readonly body: Block }>
    otherwise: Block | null
  }
  For: { type: ScalarType | null; name: string; values: Selection | Expression; body: Block }
  While: { condition: Expression; body: Block }
  Jump: { word: "break" | "continue" | "end" }
  Return: { value: Expression | Measurement | null }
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

/** An expression and all that are inside it, those in subscripts included. */
export const partsOf = (part: Subscript | Measurement | null): Array<Expression> => {
  if (part === null) return []
  if (part.kind === "Measurement") return partsOf(part.source)
  if (part.kind === "Range") return [part.start, part.step, part.stop].flatMap(partsOf)
  if (part.kind === "Set" || part.kind === "Indices") return part.items.flatMap(partsOf)
  if (part.kind === "Reference") return [part, ...[part.index, ...(part.further ?? [])].flatMap(partsOf)]
  const inner =
    part.kind === "Indexed" ? [...part.operands, ...part.subscripts] : "operands" in part ? part.operands : []
  return [part, ...inner.flatMap(partsOf)]
}

const version2Keywords = "OPENQASM include qreg creg gate opaque measure reset barrier if"

const version3Keywords = `${version2Keywords} qubit bit int uint float angle bool complex duration stretch array void
  const input output readonly mutable let delay box else for in while switch case default break continue end return
  def extern cal defcal defcalgrammar pragma ctrl negctrl inv pow durationof`

/** The words that cannot name a gate. */
export const keywords: Record<Version, ReadonlySet<string>> = {
  2: new Set(version2Keywords.split(/\s+/)),
  3: new Set(version3Keywords.split(/\s+/))
}

const loosestFirst = ["||", "&&", "|", "^", "&", "== !=", "< <= > >= in", "<< >>", "+ -", "* / %"]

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
