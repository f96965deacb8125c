/**
 * The CPU quota of a Linux process, from its control groups. Node 20 ignores quotas, and Node 24 misses some of
 * those in version 1.
 */

/** Gives a file's text, or `undefined` if it cannot be read. */
export type ReadText = (path: string) => string | undefined

/** The kernel writes a space, for instance, as `\040`. */
const unescaped = (field: string): string =>
  field.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(Number.parseInt(octal, 8)))

const namesIn = (path: string): Array<string> => path.split("/").filter((name) => name !== "")

/** The folders of a group and of its ancestors, as far up as a mount shows them. */
const foldersOf = (group: string, mountRoot: string, mountPoint: string): Array<string> => {
  const [names, root] = [namesIn(group), namesIn(mountRoot)]
  const below = names.slice(root.length)
  if (root.some((name, at) => name !== names[at]) || below.includes("..")) return []
  return Array.from({ length: below.length + 1 }, (_, depth) => [mountPoint, ...below.slice(0, depth)].join("/"))
}

/** No quota is written as `max` in version 2, and as -1 in version 1. */
const coresIn = (folder: string, isVersion2: boolean, read: ReadText): number => {
  const [quota, period] = isVersion2
    ? (read(`${folder}/cpu.max`) ?? "").split(" ")
    : [read(`${folder}/cpu.cfs_quota_us`), read(`${folder}/cpu.cfs_period_us`)]
  return Number(quota) > 0 && Number(period) > 0 ? Number(quota) / Number(period) : Number.POSITIVE_INFINITY
}

/** The cores' worth of time that the tightest quota allows, which may be a fraction, or `Infinity`. */
export const cpuQuota = (read: ReadText): number => {
  const groups = [...(read("/proc/self/cgroup") ?? "").matchAll(/^\d+:([^:\n]*):(.*)$/gm)]
  const mounts = (read("/proc/self/mountinfo") ?? "").matchAll(/^(?:\S+ ){3}(\S+) (\S+) .* - (cgroup2?) \S* (\S+)$/gm)
  const hasCpu = (list: string): boolean => list.split(",").includes("cpu")
  let least = Number.POSITIVE_INFINITY
  for (const [, root = "", point = "", type, options = ""] of mounts) {
    const isVersion2 = type === "cgroup2"
    const group = groups.find(([, controllers = ""]) => (isVersion2 ? controllers === "" : hasCpu(controllers)))?.[2]
    if (group === undefined || !(isVersion2 || hasCpu(options))) continue
    for (const folder of foldersOf(group, unescaped(root), unescaped(point))) {
      least = Math.min(least, coresIn(folder, isVersion2, read))
    }
  }
  return least
}
