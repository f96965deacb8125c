import { readdirSync, readFileSync } from "node:fs"
import { dirname, join } from "node:path"
import * as Effect from "effect/Effect"
import { Circuit, Moment, type Operation } from "../../../src/circuit/index.ts"
import * as Calibration from "../../../src/device/Calibration.ts"
import * as CalibrationFile from "../../../src/wire/CalibrationFile.ts"
import { python } from "../python.ts"

/** The values of Python expressions, by the same names. See evaluate.py for what they can use. */
export const ask = async <Name extends string>(expressions: Record<Name, string>) => {
  const answers = await python.run("device/evaluate.py", Object.values(expressions))
  return Object.fromEntries(Object.keys(expressions).map((name, at) => [name, answers[at]]))
}

/** The data file of the installed cirq-google whose name starts and ends like this. */
export const published = (folder: "specifications" | "calibrations", start: string, end: string): Buffer => {
  const libraries = join(dirname(python.executable), "..", "lib")
  const place = join(libraries, readdirSync(libraries)[0]!, "site-packages", "cirq_google", "devices", folder)
  return readFileSync(join(place, readdirSync(place).find((name) => name.startsWith(start) && name.endsWith(end))!))
}

export const publishedCalibration = (name: string, end = "calibration.json") =>
  Effect.runPromise(CalibrationFile.parse(published("calibrations", name, end)))

/** All that Cirq's virtual machine reads for a processor: its calibration, and its z-phases if it has any. */
export const publishedWithZPhases = async (name: string) =>
  Calibration.merge(
    await publishedCalibration(name),
    ...(name === "willow_pink" ? [] : [await publishedCalibration(name, "zphase.json")])
  )

/** A Python dictionary with an expression for each name. */
export const forEach = <Name extends string>(names: ReadonlyArray<Name>, expression: (name: Name) => string) =>
  `{${names.map((name) => `"${name}": ${expression(name)}`)}}`

/** A calibration in the form that `rows` of evaluate.py gives. */
export const rowsOf = ({ metrics }: Calibration.Calibration) =>
  metrics.map(({ name, targets, values }) => [name, targets.map(String), values])

/** An operation, and the same in Python. */
export type Written = [Operation.Operation, string]

/** The expression for the density matrices that circuits leave under some noise properties. */
export const densities = (properties: string, circuits: Array<Array<Array<Written>>>) =>
  `densities(${properties}, [${circuits.map((moments) => `[${moments.map((moment) => `[${moment.map(([, text]) => text)}]`)}]`)}])`

export const circuitOf = (moments: Array<Array<Written>>) =>
  Circuit.fromMoments(moments.map((moment) => Moment.of(moment.map(([operation]) => operation))))
