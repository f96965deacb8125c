/**
 * Writes the tables of src/device/internal/measured from the calibrations of the installed cirq-google.
 * Run it with `npx node test/interop/device/writeMeasured.ts`.
 */
import { writeFileSync } from "node:fs"
import { resolve } from "node:path"
import type { Qubit } from "../../../src/circuit/index.ts"
import { Calibration, DeviceTemplate } from "../../../src/device/index.ts"
import { python } from "../python.ts"
import { ask, publishedWithZPhases } from "./peer.ts"

const DIGITS = 4

/** The shorter of the two ways to write a figure. */
const written = (figure: number | undefined) => {
  if (figure === undefined) return "_"
  const rounded = Number(figure.toPrecision(DIGITS))
  const [plain, scientific] = [String(rounded).replace(/^(-?)0\./, "$1."), rounded.toExponential()]
  return scientific.length < plain.length ? scientific : plain
}

const section = (calibration: Calibration.Calibration, places: ReadonlyArray<ReadonlyArray<Qubit.Grid>>) => {
  const metrics = Calibration.names(calibration).filter((name) =>
    places.some((place) => Calibration.find(calibration, name, place))
  )
  const rows = places.map((place) => [
    place.flatMap(({ row, col }) => [row, col]).join(),
    ...metrics.map((name) => written(Calibration.value(calibration, name, place)))
  ])
  return `{
    metrics: [
${metrics.map((name) => `      "${name}"`).join(",\n")}
    ],
    rows: \`
${rows.map((row) => row.join(" ")).join("\n")}\`
  }`
}

/** The path and the text of each table. */
export const measuredTables = async () => {
  const { version, files } = await ask({
    version: "cg.__version__",
    files: "{name: [file, factory.ZPHASE_DATA.get(name)] for name, file in factory.MEDIAN_CALIBRATIONS.items()}"
  })
  const tableOf = async (name: DeviceTemplate.Name) => {
    const { device } = DeviceTemplate.get(name)
    const calibration = await publishedWithZPhases(name)
    const identifier = name.replace("_p", "P")
    const singles = device.qubits.map((qubit) => [qubit])
    const text = `/**
 * Figures measured by Google Quantum AI and published in cirq-google ${version} (Apache-2.0, The Cirq Developers), here
 * rounded to ${DIGITS} significant digits. They are from these files of \`cirq_google/devices/calibrations\`:
${files[name].flatMap((file: string | null) => (file ? [` * - ${file}`] : [])).join("\n")}
 *
 * Written by test/interop/device/writeMeasured.ts. Do not edit.
 */
import type { Table } from "./table.ts"

export const ${identifier}: Table = {
  perQubit: ${section(calibration, singles)},
  perCoupling: ${section(calibration, device.couplings)}
}
`
    return { path: resolve(import.meta.dirname, `../../../src/device/internal/measured/${identifier}.ts`), text }
  }
  return Promise.all(DeviceTemplate.measuredNames.map(tableOf))
}

if (import.meta.main) {
  python.install()
  for (const { path, text } of await measuredTables()) writeFileSync(path, text)
}
