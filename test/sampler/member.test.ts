import { describe, expect, it } from "@effect/vitest"
import { Equal } from "effect"
import { Records, RunResult } from "../../src/sampler/index.ts"

const from = (member?: string) =>
  RunResult.make({ params: {}, repetitions: 1, records: new Map([["m", Records.fromArrays([[[1]]])]]), member })

describe("a result's member", () => {
  it("is in its JSON, and is no part of its equality", () => {
    expect(from("east").toJSON().member).toBe("east")
    expect(from().toJSON()).not.toHaveProperty("member")
    expect(Equal.equals(from("east"), from("west"))).toBe(true)
  })

  it("is kept by a join only if every part has it", () => {
    expect(RunResult.concat([from("east"), from("east")]).member).toBe("east")
    expect(RunResult.concat([from("east"), from("west")]).member).toBeUndefined()
  })
})
