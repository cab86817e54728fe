"""Spark's half of compare-files.ts: writes each case, then reads both its own files and Favilla's."""

import json
import subprocess
import sys
from pathlib import Path

import pyspark
from pyspark.sql import SparkSession


def avro_jar():
    """PySpark ships without Spark's Avro source, so Maven fetches it."""
    folder = Path(__file__).resolve().parents[2] / ".venv" / "jars"
    jar = folder / f"spark-avro_2.13-{pyspark.__version__}.jar"
    if not jar.exists():
        artifact = f"-Dartifact=org.apache.spark:spark-avro_2.13:{pyspark.__version__}"
        subprocess.run(["mvn", "-q", "-B", "dependency:copy", artifact, f"-DoutputDirectory={folder}"], check=True)
    return str(jar)


def describe(spark, case, path):
    reader = spark.read.format(case["format"]).options(**case["sparkReads"])
    frame = (reader.schema(case["schema"]) if case["schema"] else reader).load(path)
    texts = [f"cast(`{name}` as string)" for name in frame.columns]
    return {"types": frame.dtypes, "rows": [list(row) for row in frame.selectExpr(*texts).collect()]}


def main(folder):
    spark = (
        SparkSession.builder.master("local[1]")
        .config("spark.driver.extraClassPath", avro_jar())
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.driver.bindAddress", "127.0.0.1")
        .config("spark.ui.enabled", "false")
        .config("spark.ui.showConsoleProgress", "false")
        .config("spark.sql.session.timeZone", "UTC")
        .getOrCreate()
    )
    spark.sparkContext.setLogLevel("ERROR")
    results = {}
    for case in json.loads((folder / "cases.json").read_text()):
        own, other = (str(folder / side / case["name"]) for side in ("spark", "favilla"))
        session = spark.newSession()
        for key, value in case["conf"].items():
            session.conf.set(key, value)
        writer = session.sql(case["query"]).write.format(case["format"]).options(**case["sparkWrites"])
        writer.partitionBy(*case["partitionBy"]).save(own)
        results[case["name"]] = {"own": describe(spark, case, own)}
        if not case["isOneWay"]:
            results[case["name"]]["other"] = describe(spark, case, other)
    (folder / "results.json").write_text(json.dumps(results))
    spark.stop()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
