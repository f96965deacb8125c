import { parquetReadObjects } from "hyparquet"

/** The rows of a Parquet file, from `rowStart` on. */
export const rowsOf = (bytes: Uint8Array, rowStart = 0) =>
  parquetReadObjects({ file: new Uint8Array(bytes).buffer, rowStart })
