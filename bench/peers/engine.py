"""Runs a benchmark on Spark or Sail: engine.py (spark|sail) SPEC. See harness/protocol.ts."""

import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable
from operator import add
from pathlib import Path

import pyspark
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

# An item returns its answer, or a function that fetches the answer after the clock has stopped.
Result = list | Callable[[], list]
Items = dict[str, Callable[[], Result]]


def avro_jar() -> str:
    """PySpark ships without Spark's Avro source, so Maven fetches it into the virtual environment."""
    jar = Path(sys.prefix, f"spark-avro_2.13-{pyspark.__version__}.jar")
    if not jar.exists():
        artifact = f"-Dartifact=org.apache.spark:spark-avro_2.13:{pyspark.__version__}"
        command = ["mvn", "-q", "-B", "dependency:copy", artifact, f"-DoutputDirectory={sys.prefix}"]
        subprocess.run(command, check=True, stdout=sys.stderr)
    return str(jar)


def start_spark(spec: dict) -> SparkSession:
    scratch = spec["scratch"]
    cores = len(os.sched_getaffinity(0))
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    settings = {
        "spark.driver.memory": f"{memory // 2 // 2**20}m",
        "spark.sql.shuffle.partitions": 4 * cores,
        "spark.sql.autoBroadcastJoinThreshold": "64m",
        "spark.sql.session.timeZone": "UTC",
        "spark.sql.warehouse.dir": scratch,
        "spark.local.dir": scratch,
        "spark.ui.enabled": False,
        "spark.ui.showConsoleProgress": False,
        "spark.log.level": "ERROR",
    }
    if "avro" in json.dumps(spec.get("scripts")):
        settings["spark.driver.extraClassPath"] = avro_jar()
    return SparkSession.builder.master(f"local[{cores}]").config(map=settings).getOrCreate()


def start_sail(_spec: dict) -> SparkSession:
    from pysail.spark import SparkConnectServer

    os.environ["RUST_LOG"] = "error"
    server = SparkConnectServer("127.0.0.1", 0)
    server.start()
    spark = SparkSession.builder.remote(f"sc://127.0.0.1:{server.listening_address[1]}").getOrCreate()
    # The server stops when nothing refers to it.
    spark.server = server
    return spark


def pair(line: str) -> tuple[int, int]:
    key, value = line.split(",")
    return int(key), int(value)


def run_script(spark: SparkSession, script: dict) -> Result:
    def last_of(statements: list[str]) -> DataFrame:
        return [spark.sql(statement) for statement in statements][-1]

    try:
        spark.conf.set("spark.sql.session.timeZone", script.get("timeZone", "UTC"))
        result = last_of(script["statements"])
        if write := script.get("write"):
            result.write.format(write["format"]).options(**write["options"]).mode("overwrite").save(write["path"])
            return lambda: last_of(write["check"]).collect()
        rows = result.collect()
        return [[len(rows)], rows[0][:2], rows[-1][:2]] if script.get("abridge") else rows
    except Exception as error:
        return [[f"failed: {error!s:.200}"]]


def prepare(spark: SparkSession, spec: dict, inputs: dict[str, str]) -> Items:
    work = spec["work"]
    if work == "sql":
        for name, path in inputs.items():
            spark.read.parquet(path).createOrReplaceTempView(name)
        return {name: lambda sql=sql: spark.sql(sql).collect() for name, sql in spec["queries"].items()}

    if work == "script":
        paths = inputs | {"scratch": spec["scratch"]}
        scripts = json.loads(re.sub(r"\{\{(\w+)\}\}", lambda match: paths[match[1]], json.dumps(spec["scripts"])))
        return {name: lambda script=script: run_script(spark, script) for name, script in scripts.items()}

    if work == "udf":
        initials = F.udf(lambda text: "".join(word[:1] for word in text.split(" ")).upper(), "string")
        result = spark.read.parquet(inputs["phrases"]).select(initials("phrase").alias("initials"))
        return {work: lambda: result.agg(F.max("initials"), F.sum(F.length("initials"))).collect()}

    def lines(name: str):
        return spark.sparkContext.textFile(inputs[name])

    def word_count() -> list:
        counts = lines("text").flatMap(lambda line: line.split(" ")).map(lambda word: (word, 1)).reduceByKey(add)
        return counts.takeOrdered(10, lambda entry: -entry[1])

    def join() -> list:
        joined = lines("large").map(pair).join(lines("small").map(pair))
        return [[joined.map(lambda entry: entry[1][0] * entry[1][1]).sum()]]

    return {work: word_count if work == "wordCount" else join}


def main(engine: str, path: str) -> None:
    spec = json.loads(Path(path).read_text())
    spark = (start_spark if engine == "spark" else start_sail)(spec)
    for run in prepare(spark, spec, spec["warmUp"]).values():
        run()
    items = prepare(spark, spec, spec["inputs"])
    print(json.dumps({"items": list(items)}), flush=True)
    for item in map(str.strip, sys.stdin):
        start = time.monotonic()
        result = items[item]()
        seconds = time.monotonic() - start
        answer = [list(row) for row in (result() if callable(result) else result)]
        print(json.dumps({"item": item, "seconds": seconds, "answer": answer}, default=str), flush=True)
    spark.stop()


if __name__ == "__main__":
    main(*sys.argv[1:])
