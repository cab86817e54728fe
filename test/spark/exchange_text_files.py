"""Python's half of compare-text-files.ts: writes each case's file, and reads it with PySpark."""

import csv
import json
import sys
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

import pandas
import polars
from py4j.protocol import Py4JJavaError
from pyspark.errors import PySparkException
from pyspark.sql import SparkSession

TYPES = {
    "string": (str, polars.String),
    "int": (int, polars.Int32),
    "bigint": (int, polars.Int64),
    "double": (float, polars.Float64),
    "boolean": (lambda text: text == "true", polars.Boolean),
    "decimal(9,2)": (Decimal, polars.Decimal(9, 2)),
    "date": (date.fromisoformat, polars.Date),
    "timestamp": (datetime.fromisoformat, polars.Datetime("ms")),
}


def values_of(case, part):
    return {
        name: [None if row[index] is None else TYPES[kind][0](row[index]) for row in part["rows"]]
        for index, (name, kind) in enumerate(case["columns"])
    }


def write_pandas(case, part):
    frame, options = pandas.DataFrame(values_of(case, part), dtype=object), part["options"]
    if case["format"] == "json":
        return frame.to_json(orient="records", lines=True, date_format="iso")
    return frame.to_csv(
        index=False,
        header=options.get("header", False),
        sep=options.get("sep", ","),
        quotechar=options.get("quote", '"'),
        na_rep=options.get("nullValue", ""),
        lineterminator=options.get("lineSep", "\n"),
        quoting=csv.QUOTE_ALL if options.get("quoteAll") else csv.QUOTE_MINIMAL,
    )


def write_polars(case, part):
    schema = {name: TYPES[kind][1] for name, kind in case["columns"]}
    frame, options = polars.DataFrame(values_of(case, part), schema), part["options"]
    if case["format"] == "json":
        return frame.write_ndjson()
    return frame.write_csv(
        include_header=options.get("header", False),
        separator=options.get("sep", ","),
        quote_char=options.get("quote", '"'),
        null_value=options.get("nullValue", ""),
        line_terminator=options.get("lineSep", "\n"),
        quote_style="always" if options.get("quoteAll") else "necessary",
    )


def write(spark, case, part, scratch):
    if part["writer"] != "spark":
        return {"pandas": write_pandas, "polars": write_polars}[part["writer"]](case, part).encode()
    writer = spark.sql(part["query"]).write.mode("overwrite").format(case["format"])
    writer.options(**part["options"]).save(str(scratch))
    return next(scratch.glob("part-*")).read_bytes()


def read(spark, case, path, options):
    try:
        reader = spark.read.format(case["format"]).options(**options)
        frame = (reader.schema(case["schema"]) if case["schema"] else reader).load(str(path))
        renamed = frame.toDF(*(f"c{index}" for index in range(len(frame.columns))))
        width = len(frame.columns)
        selected = range(width) if case["selected"] is None or width == 0 else case["selected"]
        rows = renamed.selectExpr("'row'", *(f"cast(c{index % width} as string)" for index in selected)).collect()
        return {"types": frame.dtypes, "rows": [list(row[1:]) for row in rows]}
    except (PySparkException, Py4JJavaError) as error:
        return {"error": str(error)[:200]}


def main(folder):
    spark = (
        SparkSession.builder.master("local[1]")
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.driver.bindAddress", "127.0.0.1")
        .config("spark.driver.extraJavaOptions", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC")
        .config("spark.ui.enabled", "false")
        .config("spark.ui.showConsoleProgress", "false")
        .config("spark.python.sql.dataFrameDebugging.enabled", "false")
        .config("spark.sql.codegen.wholeStage", "false")
        .config("spark.sql.codegen.factoryMode", "NO_CODEGEN")
        .config("spark.sql.session.timeZone", "UTC")
        .getOrCreate()
    )
    spark.sparkContext.setLogLevel("OFF")
    answers = []
    for case in json.loads((folder / "cases.json").read_text()):
        path, first = folder / str(case["seed"]), case["parts"][0]
        if first["writer"] != "favilla":
            path.mkdir()
            name = f"data.{case['format']}{'.gz' if 'compression' in first['options'] else ''}"
            parts = [write(spark, case, part, folder / "part") for part in case["parts"]]
            (path / name).write_bytes(b"".join(parts) + case["tail"].encode())
        given, omitted = case["readOptions"], case["omittedOptions"]
        answer = {"asGiven": read(spark, case, path, given)}
        answer["asWritten"] = read(spark, case, path, given | omitted) if omitted else answer["asGiven"]
        answers.append(answer)
    (folder / "answers.json").write_text(json.dumps(answers))
    spark.stop()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
