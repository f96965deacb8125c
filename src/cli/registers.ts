import * as Stream from "effect/Stream"
import * as Qasm from "../format/Qasm.ts"
import type * as RunResult from "../sampler/RunResult.ts"
import type { CircuitFile } from "../wire/CircuitFile.ts"

/** The results of an OpenQASM file by its classical registers. Those of any other file stay by measurement key. */
export const byRegisters = <E, R>(
  file: CircuitFile,
  results: Stream.Stream<RunResult.RunResult, E, R>
): Stream.Stream<RunResult.RunResult, E, R> =>
  file.format === "qasm" ? Stream.map(results, (result) => Qasm.byRegister(file, result)) : results
