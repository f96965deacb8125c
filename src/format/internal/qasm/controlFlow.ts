import { refuse } from "../attempt.ts"
import * as Bits from "./bits.ts"
import type { Builder, Guard } from "./builder.ts"
import { charged } from "./evaluator/expressions.ts"
import { candidatesOf, isSelection, literal } from "./evaluator/indexing.ts"
import { asSpelled, equal } from "./evaluator/operators.ts"
import * as Values from "./evaluator/values.ts"
import type { Content, Path, Slot, Variables } from "./evaluator/variables.ts"
import * as Wholes from "./evaluator/wholes.ts"
import { writesIn } from "./evaluator/writes.ts"
import type { Scope } from "./scope.ts"
import { type Block, type Expression, type Of, partsOf, type Reference, type Statement } from "./syntax.ts"

type Jump = "break" | "continue" | "return" | "end"

/** The shots that reach some point of the program, and the shots that had jumped past it. */
interface Position {
  readonly guard: Guard
  readonly skipping: Bits.Bit
}

/** The loop, round, call or program that a jump leaves. Its position is that of its start. */
interface Target extends Position {
  readonly jump: Jump
  /** The number of journals that were open at its start. */
  readonly depth: number
  readonly exits: Array<Path>
  /** The shots that have left it. */
  left: Bits.Bit
}

type Branch = readonly [holds: Bits.Bit, run: () => void]

/** Branches and jumps. What is known while reading is settled then; the rest becomes conditions. */
export class ControlFlow {
  /** Whether every shot that reached the statement before has jumped away, so that what follows is not read. */
  hasJumped = false
  /** The variables whose values outlast the program. */
  readonly outputs: Array<Slot> = []
  readonly #builder: Builder
  readonly #variables: Variables
  readonly #run: (statement: Statement, scope: Scope) => void
  readonly #targets: Array<Target> = []
  /** The shots that have left any of the open targets. */
  #skipping: Bits.Bit = false

  constructor(builder: Builder, variables: Variables, run: (statement: Statement, scope: Scope) => void) {
    this.#builder = builder
    this.#variables = variables
    this.#run = run
    this.#targets.push(this.#target("end"))
  }

  #target(jump: Jump): Target {
    return {
      guard: this.#builder.guard,
      skipping: this.#skipping,
      jump,
      depth: this.#variables.depth,
      exits: [],
      left: false
    }
  }

  position(): Position {
    return { guard: this.#builder.guard, skipping: this.#skipping }
  }

  /** Goes on with the shots of an earlier position, less those that have jumped since. */
  resume({ guard, skipping }: Position): void {
    this.#builder.resume(guard, skipping === this.#skipping || Bits.not(this.#skipping))
  }

  /** Runs a statement of the top level. After `end` the rest is still read, for its declarations, but runs in no shot. */
  topLevel(statement: Statement, scope: Scope): void {
    this.#run(statement, scope)
    if (this.hasJumped) this.#builder.restrictTo(false)
    else if (this.#skipping !== false && this.#builder.guard.holds !== false) this.resume(this.#targets[0]!)
    this.hasJumped = false
  }

  /** Keeps a variable's value past the end of the program. A shot that has ended already has none. */
  addOutput(slot: Slot): void {
    this.outputs.push(slot)
    for (const { contents } of this.#targets[0]!.exits) contents.set(slot, undefined)
  }

  /** Brings together all shots, those that met `end` included. */
  finish(): void {
    const { exits } = this.#targets[0]!
    const last = this.#builder.guard.holds === false ? [] : [{ holds: true, contents: new Map() }]
    this.#builder.restrictTo(true)
    this.#variables.merge([...exits.filter(({ holds }) => holds !== false), ...last])
  }

  block(body: Block | null, scope: Scope): void {
    const inner = scope.inner()
    for (const statement of body ?? []) {
      if (this.hasJumped) return
      this.#run(statement, inner)
    }
  }

  /** Runs `body` as the target of a jump. Afterwards the shots that made that jump go on with the others. */
  within(jump: Jump, body: (target: Target) => void): void {
    const target = this.#target(jump)
    this.#targets.push(target)
    this.#variables.open()
    body(target)
    const contents = this.#variables.undo()
    this.#targets.pop()
    const paths = this.hasJumped ? target.exits : [...target.exits, { holds: true, contents }]
    this.hasJumped = paths.length === 0
    this.#variables.merge(paths)
    if (target.exits.length > 0) this.#skipping = Bits.any(this.#targets.map(({ left }) => left))
    this.resume(target)
  }

  /** `result` is a slot that only the shots that jump here give a content. */
  jump(jump: Jump, result?: readonly [Slot, Content]): void {
    const found = this.#targets.findLast((each) => each.jump === jump || (each.jump === "return" && jump !== "end"))
    const target = found?.jump === jump ? found : refuse("Malformed", `"${jump}" can only be used inside a loop.`)
    const { guard } = this.#builder
    if (this.hasJumped || (guard.holds === false && target.guard.holds !== false)) return
    const holds = guard === target.guard || this.#builder.fixed(guard.holds, jump)
    const kept = jump === "end" ? new Map(this.outputs.map((slot) => [slot, slot.content])) : undefined
    const contents = kept ?? this.#variables.changedSince(target.depth)
    target.exits.push({ holds, contents: result ? contents.set(...result) : contents })
    this.hasJumped = true
    if (holds === true && jump !== "end") return
    target.left = this.#builder.shortened(Bits.any([target.left, holds]), jump)
    this.#skipping = Bits.any(this.#targets.map(({ left }) => left))
  }

  /** Runs each branch in its shots. They have none in common, and together they have all. */
  #branches(branches: ReadonlyArray<Branch>): void {
    const certain = branches.find(([holds]) => holds === true)
    if (certain || this.hasJumped) {
      certain?.[1]()
      return
    }
    const start = this.position()
    const paths = branches.flatMap(([holds, run]): Array<Path> => {
      if (holds === false) return []
      this.#variables.open()
      this.#builder.when(holds, run)
      const contents = this.#variables.undo()
      const { hasJumped } = this
      this.hasJumped = false
      return hasJumped ? [] : [{ holds, contents }]
    })
    this.hasJumped = paths.length === 0
    this.#variables.merge(paths)
    this.resume(start)
  }

  when(test: Bits.Bit, body: () => void): void {
    if (test === true) body()
    else
      this.#branches([
        [test, body],
        [Bits.not(test), () => {}]
      ])
  }

  /** Reads statements that run in no shot, for their errors. */
  check(body: Block | null, scope: Scope): void {
    const { hasJumped } = this
    this.#variables.open()
    this.#builder.when(false, () => this.block(body, scope))
    this.#variables.undo()
    this.hasJumped = hasJumped
  }

  /** Runs each block where its condition holds. All the conditions are tested before any block writes a bit. */
  #select(
    subject: Expression,
    cases: ReadonlyArray<readonly [Bits.Bit, Block]>,
    otherwise: Block | null,
    scope: Scope
  ): void {
    const bodies = [...cases.map(([, body]) => body), otherwise]
    const isWriting = (): boolean => bodies.some((body) => writesIn(body).targets.length > 0)
    const isCopied = cases.some(([holds]) => typeof holds !== "boolean") && isWriting()
    const tests = cases.map(([holds]) => (isCopied ? this.#builder.fixed(holds, "if") : holds))
    tests.push(Bits.all(tests.map(Bits.not)))
    // A branch that a variable rules out may not be valid, like q[i + 1] in a loop's last round. One that a register
    // rules out at the top level is still checked.
    const isRegister = (part: Expression): boolean => part.kind === "Reference" && scope.find(part.name)?.kind === "bit"
    if (scope.isGlobal && tests.includes(false) && partsOf(subject).some(isRegister)) {
      for (const [at, holds] of tests.entries()) if (holds === false) this.check(bodies[at]!, scope)
    }
    this.#branches(tests.map((holds, at) => [holds, () => this.block(bodies[at]!, scope)]))
  }

  branch({ condition, body, otherwise }: Of<"If">, scope: Scope): void {
    this.#select(condition, [[Values.toTruth(scope.evaluate(condition)), body]], otherwise, scope)
  }

  choose({ subject, cases, otherwise }: Of<"Switch">, scope: Scope): void {
    const value = scope.evaluate(subject)
    const taken = new Set<Wholes.Whole>()
    const matches = (label: Expression): Bits.Bit => {
      const wanted = Values.toInteger(scope.evaluate(label))
      if (typeof wanted.whole !== "bigint") refuse("Malformed", "The label of a case must not depend on measurements.")
      const key = Values.isInteger(value) ? asSpelled(wanted, value) : wanted.whole
      if (taken.has(key)) refuse("Malformed", `The switch has two cases for ${wanted.whole}.`)
      taken.add(key)
      return equal(scope.shared.machine, charged(scope, value), wanted)
    }
    this.#select(
      subject,
      cases.map(({ labels, body }) => [Bits.any(labels.map(matches)), body]),
      otherwise,
      scope
    )
  }

  /**
   * Runs `body` with references whose indices are known. An index that depends on measurements makes a branch for each
   * value that it may take.
   */
  withIndices(
    references: ReadonlyArray<Reference>,
    scope: Scope,
    body: (known: ReadonlyArray<Reference>) => void
  ): void {
    if (references.every(({ index }) => index === null || index.kind === "Number")) {
      body(references)
      return
    }
    const indices = references.map(({ index }) =>
      index === null || index.kind === "Indices" || isSelection(index)
        ? undefined
        : Values.toInteger(this.#variables.fixed(scope.evaluate(index))).whole
    )
    const settle = (chosen: ReadonlyArray<Wholes.Whole | undefined>): void => {
      const at = chosen.findIndex((index) => typeof index === "object")
      const index = chosen[at]
      if (typeof index !== "object") {
        body(
          references.map((each, i) => (typeof chosen[i] === "bigint" ? { ...each, index: literal(chosen[i]) } : each))
        )
        return
      }
      const { name } = references[at]!
      const branches = candidatesOf(scope, index, scope.sizeOf(name), name).map(
        (value): Branch => [Wholes.equal(index, value), () => settle(chosen.with(at, value))]
      )
      const isComplete = BigInt(branches.length) > index.max - index.min
      this.#branches(
        isComplete ? branches : [...branches, [Bits.not(Bits.any(branches.map(([holds]) => holds))), () => {}]]
      )
    }
    settle(indices)
  }
}
