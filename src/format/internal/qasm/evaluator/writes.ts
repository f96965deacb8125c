/** What a block may write, as far as its text tells. */
import type { Scope } from "../scope.ts"
import {
  type Block,
  type Expression,
  type Measurement,
  partsOf,
  type Reference,
  type Statement,
  type Subscript
} from "../syntax.ts"

export interface Writes {
  /** What is assigned or measured into, or given another name through which it could be. */
  readonly targets: ReadonlyArray<Reference>
  /** The calls, which may change the arrays that they are given. */
  readonly calls: ReadonlyArray<{ readonly name: string; readonly operands: ReadonlyArray<Expression> }>
}

export const blocksIn = (statement: Statement): ReadonlyArray<Block | null> => {
  if (statement.kind === "If") return [statement.body, statement.otherwise]
  if (statement.kind === "Switch") return [...statement.cases.map(({ body }) => body), statement.otherwise]
  return "body" in statement ? [statement.body] : []
}

const expressionsIn = (statement: Statement): ReadonlyArray<Subscript | Measurement | null> => [
  "value" in statement ? statement.value : null,
  "condition" in statement ? statement.condition : null,
  "subject" in statement ? statement.subject : null,
  "values" in statement ? statement.values : null,
  ...(statement.kind === "Apply" ? statement.args : [])
]

/** The calls that a statement makes itself. A subroutine may also be called as if it were a gate. */
export const callsIn = (statement: Statement): Writes["calls"] => [
  ...(statement.kind === "Apply"
    ? [{ name: statement.name, operands: [...statement.args, ...statement.targets] }]
    : []),
  ...expressionsIn(statement)
    .flatMap(partsOf)
    .filter((part) => part.kind === "Call")
]

/** Whether a statement has `&&` or `||`, which may pass over a call. */
export const hasShortCircuit = (statement: Statement): boolean =>
  expressionsIn(statement)
    .flatMap(partsOf)
    .some((part) => part.kind === "Chain" && (part.operators[0] === "&&" || part.operators[0] === "||"))

const targetsIn = (statement: Statement): ReadonlyArray<Reference> => {
  if (statement.kind === "Alias") return statement.parts
  return (statement.kind === "Measure" || statement.kind === "Assign") && statement.target ? [statement.target] : []
}

const known = new WeakMap<Block, Writes>()

export const writesIn = (block: Block | null): Writes => {
  if (block === null) return { targets: [], calls: [] }
  let writes = known.get(block)
  if (writes === undefined) {
    const inner = block.flatMap(blocksIn).map(writesIn)
    writes = {
      targets: [...block.flatMap(targetsIn), ...inner.flatMap(({ targets }) => targets)],
      calls: [...block.flatMap(callsIn), ...inner.flatMap(({ calls }) => calls)]
    }
    known.set(block, writes)
  }
  return writes
}

/** The references through which a block may change what a scope holds. */
export const changedBy = (block: Block, scope: Scope): ReadonlyArray<Reference> => {
  const { targets, calls } = writesIn(block)
  scope.shared.budget.spend(0, targets.length + calls.length)
  const passed = calls.flatMap(({ name, operands }) => {
    const binding = scope.find(name)
    return binding?.kind === "subroutine" ? binding.mutates.flatMap((at) => operands[at] ?? []) : []
  })
  return [...targets, ...passed.filter((each) => each.kind === "Reference")]
}
