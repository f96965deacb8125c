"""Reads Parquet files with pandas, and prints their types and cells. Integers are printed as text, to stay exact."""

import base64
import io
import json
import sys

import numpy as np
import pandas as pd
import pyarrow.parquet as pq


def plain(cell):
    if isinstance(cell, np.ndarray):
        return [plain(each) for each in cell]
    if isinstance(cell, (int, np.integer)):
        return f"{cell}n"
    return None if pd.isna(cell) else cell


def read(encoded):
    data = base64.b64decode(encoded)
    frame = pd.read_parquet(io.BytesIO(data))
    file = pq.ParquetFile(io.BytesIO(data))
    return {
        "rows": len(frame),
        "groups": file.num_row_groups,
        "types": {name: str(frame[name].dtype) for name in frame},
        "last": {name: [plain(cell) for cell in frame[name].tail(3)] for name in frame},
        "columns": json.loads(file.metadata.metadata[b"effect_quantum"])["columns"],
    }


json.dump([read(each) for each in json.load(sys.stdin)], sys.stdout)
