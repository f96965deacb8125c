/** Bounds the counter of a `while` loop, so that the loop carries a few of its bits from round to round and not 64. */
import type { Scope } from "../scope.ts"
import type { Block, Expression, Of, Statement } from "../syntax.ts"
import { isAngle, isInteger } from "./values.ts"
import { blocksIn, writesIn } from "./writes.ts"

const isNamed = (expression: Expression | undefined, name: string): boolean =>
  expression?.kind === "Reference" && expression.name === name && expression.index === null

const literalOf = (expression: Expression | undefined): bigint | undefined =>
  expression?.kind === "Number" && typeof expression.value === "bigint" ? expression.value : undefined

/** A number that a variable does not exceed while a condition holds, as 10 for `n < 10 && !done`. */
const limitIn = (condition: Expression, name: string, scope: Scope): bigint | undefined => {
  if (condition.kind !== "Chain") return undefined
  const { operands, operators } = condition
  if (operators[0] === "&&")
    return operands.map((each) => limitIn(each, name, scope)).find((each) => each !== undefined)
  const [left, right] = operands
  if (operators.length > 1 || (operators[0] !== "<" && operators[0] !== "<=") || !isNamed(left, name)) return undefined
  const binding = right?.kind === "Reference" && right.index === null ? scope.find(right.name) : undefined
  if (binding?.kind !== "value") return literalOf(right)
  const value = binding.get()
  return isInteger(value) && !isAngle(value) && typeof value.whole === "bigint" ? value.whole : undefined
}

const incrementOf = ({ target, operator, value }: Of<"Assign">): bigint | undefined => {
  if (target.index !== null || value.kind === "Measurement") return undefined
  if (operator === "+") return literalOf(value)
  const isSum = operator === null && value.kind === "Chain" && String(value.operators) === "+"
  return isSum && isNamed(value.operands[0], target.name) ? literalOf(value.operands[1]) : undefined
}

/** The most that some statements add to a variable, if adding literals outside any loop is all that they do to it. */
const growthIn = (block: Block | null, name: string, scope: Scope): bigint | undefined => {
  const growthOf = (statement: Statement): bigint | undefined => {
    scope.shared.budget.spend(0, 1)
    if (statement.kind === "Assign") return statement.target.name === name ? incrementOf(statement) : 0n
    if (statement.kind === "If" || statement.kind === "Switch" || statement.kind === "Group") {
      return growthIn(
        blocksIn(statement).flatMap((each) => each ?? []),
        name,
        scope
      )
    }
    const { targets } = writesIn([statement])
    scope.shared.budget.spend(0, targets.length)
    return targets.some((target) => target.name === name) ? undefined : 0n
  }
  return (block ?? [])
    .map(growthOf)
    .reduce((total, each) => (total === undefined || each === undefined ? undefined : total + each), 0n)
}

/** The most that a variable can reach after a round, if it only counts up and the loop's condition limits it. */
export const ceilingOf = ({ condition, body }: Of<"While">, name: string, scope: Scope): bigint | undefined => {
  const limit = limitIn(condition, name, scope)
  const growth = limit === undefined || limit < 0n ? undefined : growthIn(body, name, scope)
  return growth === undefined ? undefined : limit! + growth
}
