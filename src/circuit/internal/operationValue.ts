import * as Condition from "../Condition.ts"
import type { Operation } from "../Operation.ts"
import type { Qubit } from "../Qubit.ts"
import * as Tag from "../Tag.ts"
import { Value } from "./value.ts"

export const none: ReadonlyArray<never> = []

export interface Annotations {
  readonly tags: ReadonlyArray<Tag.Tag>
  readonly conditions: ReadonlyArray<Condition.Condition>
}

/** The tags and classical controls that both kinds of operation carry. */
export abstract class OperationValue<Self> extends Value implements Annotations {
  readonly tags: ReadonlyArray<Tag.Tag>
  readonly conditions: ReadonlyArray<Condition.Condition>

  constructor(annotations: Partial<Annotations> | undefined) {
    super()
    this.tags = annotations?.tags ?? none
    this.conditions = annotations?.conditions ?? none
  }

  protected abstract annotated(annotations: Annotations): Self

  abstract pow(exponent: number): Self

  inverse(): Self {
    return this.pow(-1)
  }

  when(...conditions: ReadonlyArray<Condition.Input>): Self {
    return this.annotated({ tags: this.tags, conditions: [...this.conditions, ...conditions.map(Condition.from)] })
  }

  withTags(...tags: ReadonlyArray<Tag.Tag>): Self {
    return this.annotated({ tags: [...this.tags, ...tags], conditions: this.conditions })
  }

  withoutTags(): Self {
    return this.annotated({ tags: none, conditions: this.conditions })
  }

  withoutConditions(): Self {
    return this.annotated({ tags: this.tags, conditions: none })
  }

  protected renamedConditions(rename: (name: string) => string): Annotations {
    const conditions = this.conditions.map((condition) => Condition.mapKeys(condition, (key) => renameKey(key, rename)))
    return { tags: this.tags, conditions }
  }

  protected describe(action: string, qubits: ReadonlyArray<Qubit>): string {
    return qubits.length === 0
      ? action + annotationText(this)
      : `${action} on ${qubits.join(", ")}${annotationText(this)}`
  }
}

export const annotationText = ({ tags, conditions }: Annotations): string =>
  (tags.length > 0 ? `[${tags.map(Tag.format).join(", ")}]` : "") +
  (conditions.length > 0 ? ` if ${conditions.map(Condition.format).join(", ")}` : "")

/** Whether a value is an operation. */
export const isOperation = (value: unknown): value is Operation => value instanceof OperationValue

/** A key without the path, which ends at its last colon, that enclosing loops have put before it. */
export const keyName = (key: string): string => key.slice(key.lastIndexOf(":") + 1)

export const renameKey = (key: string, rename: (name: string) => string): string =>
  key.slice(0, key.lastIndexOf(":") + 1) + rename(keyName(key))
