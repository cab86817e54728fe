"""Writes a TPC suite's queries, and for TPC-DS its tables too: tpc.py SUITE SCALE FOLDER."""

import importlib
import json
import sys
from pathlib import Path

import duckdb


def connect(suite: str) -> duckdb.DuckDBPyConnection:
    package = importlib.import_module(f"duckdb_extension_{suite}")
    extension = next(Path(package.__path__[0]).rglob(f"{suite}.duckdb_extension"))
    connection = duckdb.connect(config={"autoinstall_known_extensions": False})
    connection.load_extension(str(extension))
    return connection


def main(suite: str, scale: str, folder: str) -> None:
    connection = connect(suite)
    queries = connection.sql(f"select query_nr, query from {suite}_queries()").fetchall()
    texts = {f"q{number:02}": text.strip().rstrip(";") for number, text in queries}
    Path(folder, "queries.json").write_text(json.dumps(texts))
    if suite == "tpcds":
        connection.sql(f"call dsdgen(sf = {float(scale)})")
        for (table,) in connection.sql("show tables").fetchall():
            connection.table(table).write_parquet(str(Path(folder, f"{table}.parquet")))


if __name__ == "__main__":
    main(*sys.argv[1:])
