/** Settings without which a server outgrows its memory, and which are read only as a process starts. */
import { readdirSync, readFileSync, readlinkSync } from "node:fs"

/**
 * By default glibc raises its threshold for mapping memory to the size of the largest buffer freed so far, and then keeps
 * such buffers in the arena of each thread. This holds the threshold at its first value.
 */
const FIXED_THRESHOLD = { MALLOC_MMAP_THRESHOLD_: "131072" }
/**
 * Node 24 lets the young generation of each busy thread grow to 128 MiB, and the old one to four times what is live.
 * These hold them to 32 MiB and to one and a half times.
 */
const HEAP_FLAGS = { "--max-semi-space-size": 16, "--heap-growing-percent": 50 }
/** glibc drops the threshold from the environment of a privileged program, which would then restart for ever. */
const RESTARTED = "EFFECT_QUANTUM_RESTARTED"

const O_CLOEXEC = 0o2000000

/** What a descriptor refers to, if a restart would close it. */
const lostWith = (descriptor: string): Array<string> => {
  try {
    const flags = /flags:\s*(\d+)/.exec(readFileSync(`/proc/self/fdinfo/${descriptor}`, "utf8"))![1]!
    return Number.parseInt(flags, 8) & O_CLOEXEC ? [readlinkSync(`/proc/self/fd/${descriptor}`)] : []
  } catch {
    // The descriptor that listed the others is closed by now.
    return []
  }
}

/**
 * Whether the parent passed on something that a restart would close, such as an IPC channel, a lock or a key.
 * Node's own descriptors are event queues, devices, and pipes of which it holds both ends.
 */
const hasInheritedDescriptors = (): boolean => {
  const targets = readdirSync("/proc/self/fd")
    .filter((descriptor) => Number(descriptor) > 2)
    .flatMap(lostWith)
  const isOwn = (target: string): boolean =>
    /^(anon_inode:|\/dev\/(null|pts|tty|u?random))/.test(target) ||
    (target.startsWith("pipe:") && targets.indexOf(target) !== targets.lastIndexOf(target))
  return !targets.every(isOwn)
}

/**
 * Replaces this process by the same command with the settings that the user has not chosen, under the same pid and
 * standard streams. It returns if that is needless or cannot be done. Call it before anything is read or written.
 */
export const restartWithMemorySettings = (): void => {
  const { env, platform, execPath, argv0, execArgv, argv } = process
  if (platform !== "linux" || RESTARTED in env) return
  const hasThreshold = /mmap_threshold/i.test([...Object.keys(env), env.GLIBC_TUNABLES].join())
  const given = [...execArgv, env.NODE_OPTIONS].join().replaceAll("_", "-")
  const flags = Object.entries(HEAP_FLAGS).flatMap(([flag, value]) => (given.includes(flag) ? [] : `${flag}=${value}`))
  try {
    if ((hasThreshold && flags.length === 0) || hasInheritedDescriptors()) return
    const args = [argv0, ...flags, ...execArgv, ...argv.slice(1)]
    process.execve?.(execPath, args, { ...env, ...(hasThreshold ? {} : FIXED_THRESHOLD), [RESTARTED]: "1" })
  } catch {
    // Without /proc, or under Node's permission model, the command runs as it was started.
  }
}
