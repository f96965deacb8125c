/** The library's advice names its options and modules. A hint says the same in flags. */
import type { Reason, RunError } from "../sampler/RunError.ts"
import type { ServerError } from "../server/ServerError.ts"

/** One reason covers many limits, so a hint also waits for the advice that it translates. */
type Hints = ReadonlyArray<readonly [advice: RegExp, hint: string]>

const toCompile: Hints[number] = [/compile: true/, "--compile rewrites the circuit for the device."]

const onEngine: Hints = [
  toCompile,
  [/the budget is/, "--memory-budget SIZE sets the budget. For a server's jobs, give it to serve or to each worker."],
  [/over (the limit of )?\d+ operations/, "On a server of your own, serve --max-operations N sets that limit."]
]

const hintsByReason: { readonly [Name in Reason["_tag"] | ServerError["reason"]["_tag"]]?: Hints } = {
  TooLarge: [
    [/memoryBudget/, "--memory-budget SIZE sets the budget, as in --memory-budget 16GiB."],
    [/single precision/, "--precision single halves the memory."],
    [/ask the hybrid simulator/, 'For single amplitudes, use "effect-quantum amplitudes FILE --method hybrid".'],
    [/Use the state-vector simulator/, "Use --method state-vector."],
    [/maxPaths/, "No flag sets the cut or the paths. --max-time N shortens a qsim file."]
  ],
  InvalidRequest: [[/Give a seed/, '--seed N follows one trajectory, and "effect-quantum run" samples the circuit.']],
  Unsupported: [
    toCompile,
    [
      /AmplitudeSampler/,
      '--method state-vector --seed N follows one trajectory, and "effect-quantum run" samples the circuit.'
    ]
  ],
  Rejected: onEngine,
  JobFailed: onEngine,
  Insecure: [
    [
      /TLS and a token/,
      "TLS takes --tls-cert and --tls-key, and the token is EFFECT_QUANTUM_TOKEN or --token. For many, give --tokens FILE."
    ],
    [/allow insecure/, "--allow-insecure allows insecure connections."]
  ],
  InvalidOptions: [
    [/server's maxPendingJobs/, "That setting is --max-pending-jobs."],
    [/server's single token/, "The single token comes from --token or EFFECT_QUANTUM_TOKEN."],
    [/maxRunTime/, "That setting is --max-run-time."],
    [/memoryBudget/, "That setting is --memory-budget."],
    [/Advertise/, "Give it as --advertise HOST."]
  ]
}

export const hintsFor = (error: RunError | ServerError): Array<string> =>
  (hintsByReason[error.reason._tag] ?? []).filter(([advice]) => advice.test(error.message)).map(([, hint]) => hint)
