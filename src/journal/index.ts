export * as Journal from "./Journal.ts"
export { JournalError } from "./JournalError.ts"
