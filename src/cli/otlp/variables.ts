/**
 * Reads the `OTEL_*` variables as OpenTelemetry's specification asks, where Effect's exporters do not: an exporter is
 * `otlp` unless it is named, and a value that makes no sense is ignored with a warning instead of stopping the process.
 */
import * as Result from "effect/Result"

export const signals = ["TRACES", "METRICS", "LOGS"] as const

export type Signal = (typeof signals)[number]

export type Variables = Readonly<Record<string, string>>

/** What the environment asks for. */
export interface Request {
  /** The signals to export. There are none unless an endpoint or an exporter is named. */
  readonly signals: ReadonlyArray<Signal>
  /** The usable variables, with the specification's defaults. */
  readonly variables: Variables
  /** They name variables and never quote values, which may be secrets. */
  readonly warnings: ReadonlyArray<string>
}

const DEFAULT_ENDPOINT = "http://localhost:4318"

interface Rule {
  /** The names that it covers, after `OTEL_`. */
  readonly names: RegExp
  readonly expected: string
  /** The value as Effect reads it, or undefined if it is not usable. */
  readonly read: (value: string) => string | undefined
}

const when =
  (isUsable: (value: string) => boolean): Rule["read"] =>
  (value) =>
    isUsable(value) ? value : undefined

const choice = (names: RegExp, ...choices: ReadonlyArray<string>): Rule => ({
  names,
  expected: `one of ${choices.join(", ")}`,
  read: (value) => choices.find((one) => one === value.toLowerCase())
})

/** `fetch` refuses a URL with a user or a password, and its error would put them in the log. */
const isEndpoint = (value: string): boolean => {
  if (!URL.canParse(value)) return false
  const { protocol, username, password } = new URL(value)
  return /^https?:$/.test(protocol) && username === "" && password === ""
}

const isPairs = (value: string): boolean =>
  value.split(",").every((pair) => /^[^=]+=/.test(pair) && Result.isSuccess(Result.try(() => decodeURIComponent(pair))))

/** Likewise, the error for a header that cannot be sent quotes it. */
const isHeaders = (value: string): boolean =>
  isPairs(value) && value.split(",").every((pair) => /^ *[\w.-]+ *=[ -~]*$/.test(decodeURIComponent(pair)))

const samplers = ["always_on", "always_off", "traceidratio"].flatMap((name) => [name, `parentbased_${name}`])

const rules: ReadonlyArray<Rule> = [
  choice(/^SDK_DISABLED$/, "true", "false"),
  choice(/^EXPORTER_OTLP_(\w+_)?PROTOCOL$/, "http/protobuf", "http/json"),
  choice(/^EXPORTER_OTLP_(\w+_)?COMPRESSION$/, "gzip", "none"),
  choice(/^EXPORTER_OTLP_METRICS_TEMPORALITY_PREFERENCE$/, "cumulative", "delta"),
  choice(/^TRACES_SAMPLER$/, ...samplers),
  {
    names: /^TRACES_SAMPLER_ARG$/,
    expected: "a number from 0 to 1",
    read: (value) => (Number(value) >= 0 && Number(value) <= 1 ? String(Number(value)) : undefined)
  },
  {
    names: /^EXPORTER_OTLP_(\w+_)?ENDPOINT$/,
    expected: "an http or https URL without a user or a password",
    read: when(isEndpoint)
  },
  { names: /^EXPORTER_OTLP_(\w+_)?HEADERS$/, expected: "headers, as name=value,name=value", read: when(isHeaders) },
  { names: /^RESOURCE_ATTRIBUTES$/, expected: "a list like key=value,key=value", read: when(isPairs) },
  {
    names: /^(BSP|BLRP|METRIC|EXPORTER_OTLP)_(\w+_)?(TIMEOUT|DELAY|INTERVAL|SIZE)$/,
    expected: "a whole number above zero",
    read: when((value) => /^[1-9]\d{0,8}$/.test(value))
  }
]

/** The setting of an exporter for one signal, or else for all. */
export const settingFor = (variables: Variables, signal: Signal, name: string): string | undefined =>
  variables[`OTEL_EXPORTER_OTLP_${signal}_${name}`] ?? variables[`OTEL_EXPORTER_OTLP_${name}`]

/** What an environment asks to have exported. */
export const readRequest = (environment: Readonly<Record<string, string | undefined>>): Request => {
  const variables: Record<string, string> = {}
  const warnings: Array<string> = []
  for (const [name, given] of Object.entries(environment)) {
    const value = given?.trim()
    if (!name.startsWith("OTEL_") || !value) continue
    const rule = rules.find(({ names }) => names.test(name.slice("OTEL_".length)))
    const usable = rule ? rule.read(value) : value
    if (usable === undefined) warnings.push(`${name} is ignored, since it is not ${rule?.expected}.`)
    else variables[name] = usable
  }
  if (variables.OTEL_SDK_DISABLED === "true") return { signals: [], variables, warnings: [] }

  const wanted: Array<Signal> = []
  for (const signal of signals) {
    const name = `OTEL_${signal}_EXPORTER`
    const named = variables[name]?.toLowerCase().split(/\s*,\s*/)
    const hasEndpoint = settingFor(variables, signal, "ENDPOINT") !== undefined
    if (named?.some((exporter) => exporter !== "otlp" && exporter !== "none")) {
      warnings.push(`${name} names an exporter that is ignored, since there are only otlp and none.`)
    }
    if (!(named ? named.includes("otlp") : hasEndpoint)) continue
    wanted.push(signal)
    variables[name] = "otlp"
    if (!hasEndpoint) {
      variables[`OTEL_EXPORTER_OTLP_${signal}_ENDPOINT`] = `${DEFAULT_ENDPOINT}/v1/${signal.toLowerCase()}`
    }
  }
  return { signals: wanted, variables, warnings }
}
