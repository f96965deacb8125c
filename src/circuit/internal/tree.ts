import * as Predicate from "effect/Predicate"
import { invalid } from "./checks.ts"
import { Value } from "./value.ts"

/** One value, or any nesting of arrays and other iterables of values. */
export type Tree<A> = A | Iterable<Tree<A>>

/** The values of a tree, in order. */
export const leaves = <A>(tree: Tree<A>, isLeaf: (value: unknown) => value is A): Array<A> => {
  const found: Array<A> = []
  const visit = (node: unknown): void => {
    if (isLeaf(node)) found.push(node)
    else if (typeof node === "object" && node !== null && Symbol.iterator in node) {
      for (const child of node as Iterable<unknown>) visit(child)
    } else if (Predicate.isObject(node) && !(node instanceof Value)) {
      invalid("A plain object is not an operation. Decode the JSON of a circuit with QuantumSchema.Circuit.")
    } else invalid(`${node} is not an operation. A gate becomes one with .on(qubit).`)
  }
  visit(tree)
  return found
}
