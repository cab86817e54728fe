"""Runs programs of view, cache and write commands on Spark. generated-commands.ts describes the steps.

Usage: run_commands.py PROGRAMS.json ANSWERS.jsonl
"""

import json
import sys
from pathlib import Path

from py4j.protocol import Py4JJavaError
from pyspark.errors import PySparkException
from run_queries import start_spark

# On so few rows, compiling, checking and describing a query take longer than running it.
CONF = {
    "spark.sql.codegen.wholeStage": "false",
    "spark.sql.codegen.factoryMode": "NO_CODEGEN",
    "spark.sql.adaptive.enabled": "false",
    "spark.sql.artifact.isolation.enabled": "false",
    "spark.sql.lightweightPlanChangeValidation": "false",
    "spark.sql.constraintPropagation.enabled": "false",
    "spark.sql.ui.explainMode": "simple",
    "spark.python.sql.dataFrameDebugging.enabled": "false",
    "spark.broadcast.compress": "false",
}


def table_of(frame):
    rows = sorted("\t".join("NULL" if cell is None else str(cell) for cell in row) for row in frame.collect())
    return ["\t".join(frame.columns), *rows]


def run_step(spark, frames, step):
    match step["kind"]:
        case "sql":
            frame = spark.sql(step["sql"])
            return table_of(frame) if step["sql"].startswith("select") else None
        case "catalog":
            return getattr(spark.catalog, step["method"])(*step["args"])
        case "defineFrame":
            frames[step["frame"]] = spark.sql(step["sql"])
        case "readFrame":
            frames[step["frame"]] = spark.read.schema("a long, b long").json(step["path"]).filter(step["condition"])
        case "filterFrame":
            frames[step["frame"]] = frames[step["input"]].filter(step["condition"])
        case "callFrame":
            getattr(frames[step["frame"]], step["method"])(*step["args"])
        case "collectFrame":
            # A DataFrame keeps the physical plan of its first collect(), with the caches and files of that moment.
            return table_of(frames[step["frame"]].select("*"))
        case "write":
            spark.sql(step["sql"]).write.mode(step["mode"]).json(step["path"])
        case "addFile":
            Path(step["path"]).parent.mkdir(parents=True, exist_ok=True)
            Path(step["path"]).write_text(step["text"], encoding="utf-8")
    return None


def run_program(spark, steps):
    # Each job serializes Hadoop's thousand defaults, and compresses each one. The code has the same defaults.
    spark.sparkContext._jsc.hadoopConfiguration().clear()
    frames = {}
    answers = []
    for step in steps:
        try:
            answers.append({"value": run_step(spark, frames, step)})
        except (PySparkException, Py4JJavaError, KeyError) as error:
            answers.append({"error": str(error)[:300]})
    # Sessions share their caches.
    spark.catalog.clearCache()
    return answers


def main(programs_path, answers_path):
    spark = start_spark(CONF)
    programs = json.loads(Path(programs_path).read_text(encoding="utf-8"))
    with Path(answers_path).open("w", encoding="utf-8") as answers:
        for steps in programs:
            print(json.dumps(run_program(spark.newSession(), steps)), file=answers, flush=True)
    spark.stop()


if __name__ == "__main__":
    main(*sys.argv[1:])
