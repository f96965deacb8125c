/** Processors, each with at most one calibration and one config, which never change while the server runs. */
import * as DateTime from "effect/DateTime"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type { Calibration } from "../../../device/Calibration.ts"
import * as CalibrationCodec from "../../../wire/CalibrationCodec.ts"
import * as DeviceCodec from "../../../wire/DeviceCodec.ts"
import * as Api from "../../../wire/generated/api.ts"
import * as Lossless from "../../../wire/generated/lossless.ts"
import * as V2 from "../../../wire/generated/v2.ts"
import * as ProtoTime from "../../../wire/ProtoTime.ts"
import * as ResourceName from "../../../wire/ResourceName.ts"
import { CONFIG_ALIAS, CURRENT_RUN, calibrationId, type Processor } from "../processors.ts"
import { now } from "../records.ts"
import { isWithin, parseFilter } from "./filter.ts"
import { optionalTimestamp } from "./messages.ts"
import { listPage } from "./paging.ts"
import type { Parts } from "./parts.ts"
import { type Calls, notFound, parseName } from "./refusal.ts"
import { findProcessor } from "./submission.ts"

type Names =
  | `getQuantum${"Processor" | "ProcessorConfig" | "Calibration"}`
  | `listQuantum${"Processors" | "ProcessorConfigs" | "Calibrations"}`

/** Cirq asks for one or the other, depending on its version and the call. */
const RUNS = [CURRENT_RUN, "default"]
/** Nothing here needs notice of a change, but Cirq cannot remove a reservation unless this is more than zero. */
const FROZEN_PERIOD_MILLIS = 1000

const calibrationName = (project: string, { id }: Processor, calibration: Calibration): string =>
  ResourceName.calibration.format({ project, processor: id, calibration: calibrationId(calibration) })

const processorMessage = (project: string, processor: Processor, at: number): Api.QuantumProcessor => {
  const [device, calibration] = [processor.device(), processor.calibration()]
  const maintenance = processor.maintenance && at < processor.maintenance.endsAt ? processor.maintenance : undefined
  const languages = device ? [V2.Program] : [V2.Program, Lossless.Program]
  return Api.QuantumProcessor.make({
    name: ResourceName.processor.format({ project, processor: processor.id }),
    health: maintenance && maintenance.startsAt <= at ? "DOWN" : "OK",
    expectedDownTime: optionalTimestamp(maintenance?.startsAt),
    expectedRecoveryTime: optionalTimestamp(maintenance?.endsAt),
    supportedLanguages: languages.map(({ name }) => `type.googleapis.com/${name}`),
    deviceSpec: device && DeviceCodec.pack(device),
    currentCalibration: calibration && calibrationName(project, processor, calibration),
    scheduleFrozenPeriod: ProtoTime.duration(FROZEN_PERIOD_MILLIS),
    defaultDeviceConfigKey: { run: CURRENT_RUN, configAlias: CONFIG_ALIAS }
  })
}

const calibrationMessage = (project: string, processor: Processor, calibration: Calibration, withData: boolean) =>
  Api.QuantumCalibration.make({
    name: calibrationName(project, processor, calibration),
    timestamp: ProtoTime.timestamp(DateTime.toEpochMillis(calibration.timestamp)),
    data: withData ? CalibrationCodec.pack(calibration) : undefined
  })

export const processorCalls = ({ processors }: Parts): Calls<Names> => {
  /** The configs of a run or a snapshot. They are named by their snapshot, which is where Cirq reads its id from. */
  const configsOf = Effect.fnUntraced(function* (revision: string) {
    const ids = Option.isSome(ResourceName.snapshot.parse(revision))
      ? yield* parseName(ResourceName.snapshot, revision)
      : yield* parseName(ResourceName.run, revision)
    const processor = yield* findProcessor(processors, ids.processor)
    const [device, calibration] = [processor.device(), processor.calibration()]
    if (device === undefined || calibration === undefined) return []
    const snapshot = calibrationId(calibration)
    if ("run" in ids ? !RUNS.includes(ids.run) : ids.snapshot !== snapshot) return []
    const name = ResourceName.snapshotConfig.format({ ...ids, snapshot, alias: CONFIG_ALIAS })
    return [
      { name, deviceSpecification: DeviceCodec.pack(device), characterization: CalibrationCodec.pack(calibration) }
    ]
  })

  return {
    getQuantumProcessor: Effect.fnUntraced(function* ({ name }) {
      const ids = yield* parseName(ResourceName.processor, name)
      return processorMessage(ids.project, yield* findProcessor(processors, ids.processor), yield* now)
    }),

    listQuantumProcessors: Effect.fnUntraced(function* (request) {
      const { project } = yield* parseName(ResourceName.project, request.parent)
      yield* parseFilter(request.filter, {})
      const { items, nextPageToken } = yield* listPage(request, [...processors.values()])
      const at = yield* now
      return { processors: items.map((processor) => processorMessage(project, processor, at)), nextPageToken }
    }),

    getQuantumProcessorConfig: Effect.fnUntraced(function* ({ name }) {
      const suffix = `/configs/${CONFIG_ALIAS}`
      const [config] = name.endsWith(suffix) ? yield* configsOf(name.slice(0, -suffix.length)) : []
      return config ?? (yield* notFound("config", name))
    }),

    listQuantumProcessorConfigs: Effect.fnUntraced(function* (request) {
      const { items, nextPageToken } = yield* listPage(request, yield* configsOf(request.parent))
      return { quantumProcessorConfigs: items, nextPageToken }
    }),

    getQuantumCalibration: Effect.fnUntraced(function* ({ name }) {
      const ids = yield* parseName(ResourceName.calibration, name)
      const processor = yield* findProcessor(processors, ids.processor)
      const calibration = processor.calibration()
      return calibration && ["current", calibrationId(calibration)].includes(ids.calibration)
        ? calibrationMessage(ids.project, processor, calibration, true)
        : yield* notFound("calibration", name)
    }),

    listQuantumCalibrations: Effect.fnUntraced(function* (request) {
      const ids = yield* parseName(ResourceName.processor, request.parent)
      const processor = yield* findProcessor(processors, ids.processor)
      const { times } = yield* parseFilter(request.filter, { times: ["timestamp"] })
      const calibration = processor.calibration()
      const matching =
        calibration && isWithin(DateTime.toEpochMillis(calibration.timestamp), times.timestamp)
          ? [calibrationMessage(ids.project, processor, calibration, request.view !== "BASIC")]
          : []
      const { items, nextPageToken } = yield* listPage(request, matching)
      return { calibrations: items, nextPageToken }
    })
  }
}
