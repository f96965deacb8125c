import * as Schema from "effect/Schema"

const advice: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file or folder. Check the path.",
  EISDIR: "it is a folder. Name a file in it.",
  EACCES: "permission is denied. Check who owns it.",
  ENOSYS: "there is no file system here. In a browser, give the bytes to parse, or take them from encode."
}

/** The system would not read or write a file. `code` is its own, such as `ENOENT`. */
export class FileError extends Schema.TaggedError<FileError>()("FileError", {
  action: Schema.Literals(["read", "write"]),
  path: Schema.String,
  code: Schema.String,
  cause: Schema.optional(Schema.Defect())
}) {
  override get message(): string {
    return `Cannot ${this.action} ${JSON.stringify(this.path)}: ${advice[this.code] ?? `the system says ${this.code}.`}`
  }
}
