import { parquetReadObjects } from "hyparquet"

/** The rows of a Parquet file. */
export const rowsOf = (bytes: Uint8Array) => parquetReadObjects({ file: new Uint8Array(bytes).buffer })
