"""Spark's half of compare-binary-files.ts: writes each case's files to SEED/files and its answers to SEED/answers.json.

Usage: exchange_binary_files.py CASES.json
"""

import json
import math
import os
import shutil
import sys
from pathlib import Path

import pyarrow.parquet as pq
from exchange_files import avro_jar
from py4j.protocol import Py4JJavaError
from pyspark.errors import PySparkException
from pyspark.sql.pandas.types import from_arrow_schema
from pyspark.sql.types import StructType
from run_queries import start_spark
from write_binary_files import table_of, write_folder

CONF = {
    # Rows pass through Java objects, and the legacy classes would move old dates.
    "spark.sql.datetime.java8API.enabled": "true",
    # Spark's vectorized reader garbles delta-encoded strings inside a struct.
    "spark.sql.parquet.enableNestedColumnVectorizedReader": "false",
    # ORC's reader takes a batch of 0.0 and -0.0 for one repeated value.
    "spark.hadoop.orc.row.batch.size": "1",
    # These only save time on small data.
    "spark.sql.adaptive.enabled": "false",
    "spark.sql.codegen.wholeStage": "false",
    "spark.sql.codegen.factoryMode": "NO_CODEGEN",
    "spark.sql.autoBroadcastJoinThreshold": "-1",
    "spark.sql.ui.explainMode": "simple",
    "spark.python.sql.dataFrameDebugging.enabled": "false",
}


def write_with_spark(spark, case, folder):
    table = table_of(case)
    rows = folder / "rows.parquet"
    pq.write_table(table, rows)
    for key, value in case["conf"].items():
        spark.conf.set(key, value)
    schema = from_arrow_schema(table.schema)
    writer = spark.read.schema(schema).parquet(str(rows)).write.format(case["format"])
    writer.options(**case["options"], maxRecordsPerFile=math.ceil(len(table) / case["files"]))
    writer.partitionBy([name for name in table.column_names if name == "part"]).save(str(folder / "files"))


def refusal_of(error):
    """The last cause says most."""
    return {"error": str(error).split("Caused by: ")[-1].strip()[:300]}


def answer(session, hive_result, sql):
    """The types, and the rows as the spark-sql command prints them. No cell holds a line break."""
    try:
        frame = session.sql(sql)
        rows = hive_result.hiveResultString(frame.queryExecution().executedPlan())
        lines = rows.mkString("\n").split("\n") if rows.nonEmpty() else []
        types = [field.dataType.simpleString() for field in StructType.fromJson(json.loads(frame.schema().json()))]
        return {"types": types, "lines": lines}
    except (PySparkException, Py4JJavaError) as error:
        return refusal_of(error)


def answers_of(spark, hive_result, case, folder):
    spark.conf.set("spark.sql.session.timeZone", case["timeZone"])
    session = spark._jsparkSession
    try:
        if case["writer"] == "spark":
            write_with_spark(spark, case, folder)
        else:
            write_folder(case, folder / "files")
        # The files are read once and whole, so Spark's answers depend on the rows and not on their statistics.
        stored = session.read().format(case["format"]).load(str(folder / "files"))
        session.createDataFrame(stored.collectAsList(), stored.schema()).coalesce(1).createOrReplaceTempView("t")
    except (PySparkException, Py4JJavaError) as error:
        return [refusal_of(error)] * len(case["queries"])
    return [answer(session, hive_result, sql) for sql in case["queries"]]


def main(cases_path):
    # The JVM decodes the names of folders by the locale.
    os.environ["LC_ALL"] = "C.UTF-8"
    spark = start_spark({**CONF, "spark.driver.extraClassPath": avro_jar()})
    hive_result = spark._jvm.org.apache.spark.sql.execution.HiveResult
    for case in json.loads(Path(cases_path).read_text(encoding="utf-8")):
        folder = Path(str(case["seed"])).resolve()
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        (folder / "answers.json").write_text(json.dumps(answers_of(spark, hive_result, case, folder)))
    spark.stop()


if __name__ == "__main__":
    main(sys.argv[1])
