/** Stored records as the API's messages. */

import { sha256 } from "../../../host/Bytes.ts"
import * as Api from "../../../wire/generated/api.ts"
import type { Any } from "../../../wire/generated/wellKnown.ts"
import { timestamp } from "../../../wire/ProtoTime.ts"
import * as ResourceName from "../../../wire/ResourceName.ts"
import type * as JobStore from "../../JobStore.ts"
import { reasonFor } from "../expiry.ts"
import { CONFIG_ALIAS, CURRENT_RUN, calibrationId, type Processors } from "../processors.ts"
import { labelsToText } from "../records.ts"

export const optionalTimestamp = (time: number | undefined) => (time === undefined ? undefined : timestamp(time))

export const fingerprint = (labels: JobStore.Metadata["labels"]): string =>
  sha256().update(labelsToText(labels)).digest("hex").slice(0, 16)

const common = (record: JobStore.Program) => ({
  name: record.name,
  createTime: timestamp(record.createdAt),
  updateTime: timestamp(record.updatedAt),
  labels: record.labels,
  labelFingerprint: fingerprint(record.labels),
  description: record.description
})

export const programMessage = (program: JobStore.Program, code?: Any): Api.QuantumProgram =>
  Api.QuantumProgram.make({ ...common(program), code })

export const jobMessage = (job: JobStore.Job, processors: Processors, runContext?: Any): Api.QuantumJob => {
  const processorName = ResourceName.processor.format(job)
  const calibration = job.startedAt === undefined ? undefined : processors.get(job.processor)?.calibration()
  const failure = reasonFor(job)
  const { run, snapshot, alias } = job.config
  return Api.QuantumJob.make({
    ...common(job),
    runContext,
    schedulingConfig: {
      priority: job.priority,
      processorSelector: {
        processor: processorName,
        processorNames: [processorName],
        deviceConfigSelector: { runName: run || undefined, snapshotId: snapshot || undefined, configAlias: alias }
      }
    },
    executionStatus: {
      state: job.state,
      processorName,
      calibrationName:
        calibration && ResourceName.calibration.format({ ...job, calibration: calibrationId(calibration) }),
      // Cirq wants a key from every job that has ended, even one that never ran or whose processor has no config.
      deviceConfigKey: {
        ...(calibration ? { snapshotId: calibrationId(calibration) } : { run: CURRENT_RUN }),
        configAlias: CONFIG_ALIAS
      },
      failure: failure && { errorCode: failure.code, errorMessage: failure.message },
      timing: { startedTime: optionalTimestamp(job.startedAt), completedTime: optionalTimestamp(job.endedAt) }
    }
  })
}
