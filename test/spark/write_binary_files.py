"""Writes the files of a case of binary-cases.ts with pandas or Polars."""

import math
import re
from itertools import accumulate
from urllib.parse import quote

import pandas as pd
import polars as pl
import pyarrow as pa


def values_of(cells, type_name):
    if type_name == "null":
        return pa.nulls(len(cells))
    if type_name == "binary":
        return pa.array([None if cell is None else bytes.fromhex(cell) for cell in cells], pa.binary())
    texts = pa.array(cells, pa.string())
    if match := re.fullmatch(r"decimal\((\d+),(\d+)\)", type_name):
        return texts.cast(pa.decimal128(int(match[1]), int(match[2])))
    if match := re.fullmatch(r"instant\[(\w+)\]", type_name):
        return texts.cast(pa.timestamp(match[1])).cast(pa.timestamp(match[1], "UTC"))
    return texts.cast(pa.type_for_alias(type_name))


def array_of(column, is_orc):
    cells, shape = column["cells"], column["shape"]
    type_name = column["type"]["arrow"]
    # Spark cannot read ORC's type for a timestamp with a zone.
    values = values_of(cells, type_name.replace("instant", "timestamp") if is_orc else type_name)
    if shape in ("plain", "categorical"):
        return values.dictionary_encode() if shape == "categorical" else values
    # Every other null is a null wrapper. The rest are empty wrappers, or null values inside one.
    mask = pa.array([cell is None and row % 2 == 0 for row, cell in enumerate(cells)])
    siblings = pa.array([f"row {row}" for row in range(len(cells))])
    structs = pa.StructArray.from_arrays([siblings, values], ["w", "x"], mask=mask)
    if shape == "struct":
        return structs
    lengths = [0 if cell is None and row % 4 < 3 else 1 + row % 3 for row, cell in enumerate(cells)]
    offsets = pa.array([0, *accumulate(lengths)], pa.int32())
    positions = [(row, index) for row, length in enumerate(lengths) for index in range(length)]
    taken = pa.array([(row + index) % len(cells) for row, index in positions], pa.int32())
    if shape == "map":
        keys = pa.array(["klm"[index] for _, index in positions], pa.string())
        return pa.MapArray.from_arrays(offsets, keys, values.take(taken), mask=mask)
    return pa.ListArray.from_arrays(offsets, (structs if shape == "structs" else values).take(taken), mask=mask)


def table_of(case):
    is_orc = (case["writer"], case["format"]) == ("pandas", "orc")
    arrays = {column["name"]: array_of(column, is_orc) for column in case["columns"]}
    return pa.table({"id": pa.array(range(len(case["columns"][0]["cells"])), pa.int32()), **arrays})


def write_file(case, table, path):
    options = case["options"]
    if case["writer"] == "polars":
        pl.from_arrow(table).write_parquet(path, **options)
        return
    # With NumPy's types, pandas would turn NaN into null and integers into floats.
    frame = table.to_pandas(types_mapper=pd.ArrowDtype)
    if case["format"] == "orc":
        frame.to_orc(path, index=False, engine_kwargs=options)
    else:
        frame.to_parquet(path, index=False, schema=table.schema, **options)


def partition_folder(cell):
    return "part=" + ("__HIVE_DEFAULT_PARTITION__" if cell is None else quote(cell, safe="é +"))


def write_folder(case, root):
    table = table_of(case)
    folders = [root] * len(table)
    if "part" in table.column_names:
        folders = [root / partition_folder(cell) for cell in case["columns"][-1]["cells"]]
        table = table.drop_columns("part")
    for folder in set(folders):
        folder.mkdir(parents=True)
        rows = [row for row, own in enumerate(folders) if own == folder]
        size = math.ceil(len(rows) / case["files"])
        for start in range(0, len(rows), size):
            write_file(case, table.take(rows[start : start + size]), str(folder / f"part-{start:03}"))
