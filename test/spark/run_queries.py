"""Runs generated queries on Spark.

Usage: run_queries.py CASES.json ANSWERS.json
"""

import json
import sys
from pathlib import Path

from py4j.protocol import Py4JJavaError
from pyspark.errors import PySparkException
from pyspark.sql import SparkSession


def answer(spark, sql):
    """The column types and the rows as the spark-sql command prints them, or the error."""
    try:
        frame = spark.sql(sql)
        plan = frame._jdf.queryExecution().executedPlan()
        rows = spark._jvm.org.apache.spark.sql.execution.HiveResult.hiveResultString(plan)
        lines = rows.mkString("\n").split("\n") if rows.size() > 0 else []
        return {"types": [type_name for _, type_name in frame.dtypes], "lines": lines}
    except (PySparkException, Py4JJavaError) as error:
        return {"error": str(error)[:200]}


def main(cases_path, answers_path):
    spark = (
        SparkSession.builder.master("local[1]")
        .config("spark.driver.bindAddress", "127.0.0.1")
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.ui.enabled", "false")
        .config("spark.ui.showConsoleProgress", "false")
        .config("spark.sql.shuffle.partitions", "1")
        .config("spark.sql.session.timeZone", "UTC")
        .config("spark.sql.catalogImplementation", "in-memory")
        .getOrCreate()
    )
    spark.sparkContext.setLogLevel("OFF")
    answers = []
    for case in json.loads(Path(cases_path).read_text(encoding="utf-8")):
        for table in case["tables"]:
            spark.sql(table["sql"]).createOrReplaceTempView(table["name"])
        answers.append([answer(spark, query["sql"]) for query in case["queries"]])
    Path(answers_path).write_text(json.dumps(answers), encoding="utf-8")
    spark.stop()


if __name__ == "__main__":
    main(*sys.argv[1:])
