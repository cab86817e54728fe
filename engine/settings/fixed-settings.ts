function allTaking(value: string, names: string): [string, string[]][] {
  return names.split(/\s+/).map((name) => [`spark.sql.${name}`, [value]]);
}

/**
 * Spark's settings that change answers, and the values that Favilla accepts for each. The first is the one that it
 * implements. A second is Spark's default, or gives the same rows. Any other `spark.sql.legacy` flag must be false.
 */
export const FIXED_SETTINGS: ReadonlyMap<string, readonly string[]> = new Map([
  ...allTaking(
    "true",
    `ansi.enabled allowNamedFunctionArguments analyzer.failAmbiguousSelfJoin analyzer.preferColumnOverLcaInArrayIndex
    analyzer.scalarSubqueryAllowGroupByColumnEqualToConstant chunkBase64String.enabled crossJoin.enabled
    decimalOperations.allowPrecisionLoss enforceTypeCoercionBeforeUnionDeduplication.enabled
    files.supportSecondOffsetFormat groupByAliases groupByOrdinal icu.caseMappings.enabled json.enableExactStringParsing
    json.enablePartialResults jsonGenerator.ignoreNullFields lateralColumnAlias.enableImplicitResolution
    mapZipWithUsesJavaCollections operatorPipeSyntaxEnabled orderByOrdinal parquet.inferTimestampNTZ.enabled
    parquet.int96AsTimestamp prioritizeOrdinalResolutionInSort.enabled readSideCharPadding retainGroupColumns
    runSQLOnFiles selfJoinAutoResolveAmbiguity sources.validatePartitionColumns variable.substitute
    legacy.execution.pandas.groupedMap.assignColumnsByName legacy.followThreeValuedLogicInArrayExists
    legacy.histogramNumericPropagateInputType legacy.literal.pickMinimumPrecision
    legacy.replaceDatabricksSparkAvro.enabled legacy.setCommandRejectsSparkCoreConfs legacy.viewSchemaBindingMode
    legacy.viewSchemaCompensation`,
  ),
  ...allTaking(
    "false",
    `ansi.doubleQuotedIdentifiers ansi.enforceReservedKeywords ansi.relationPrecedence charAsVarchar
    analyzer.allowSubqueryExpressionsInLambdasOrHigherOrderFunctions cli.print.header files.ignoreInvalidPartitionPaths
    function.concatBinaryAsString function.eltOutputAsString geospatial.enabled
    optimizer.decorrelateExistsSubqueryLegacyIncorrectCountHandling.enabled
    optimizer.decorrelateSubqueryLegacyIncorrectCountHandling.enabled optimizer.metadataOnly parquet.binaryAsString
    parquet.fieldId.read.enabled parquet.ignoreVariantAnnotation parquet.int96TimestampConversion
    parquet.reader.respectUnknownTypeAnnotation.enabled parquet.respectSummaryFiles parquet.writeLegacyFormat
    parser.escapedStringLiterals parser.quotedRegexColumnNames preserveCharVarcharTypeInfo
    stableDerivedColumnAlias.enabled streaming.fileStreamSink.ignoreMetadata timeType.enabled`,
  ),
  ...allTaking(
    "CORRECTED",
    `avro.datetimeRebaseModeInWrite parquet.datetimeRebaseModeInWrite parquet.int96RebaseModeInWrite
    legacy.avro.datetimeRebaseModeInRead legacy.avro.datetimeRebaseModeInWrite legacy.parquet.datetimeRebaseModeInRead
    legacy.parquet.datetimeRebaseModeInWrite legacy.parquet.int96RebaseModeInRead legacy.parquet.int96RebaseModeInWrite
    legacy.ctePrecedencePolicy legacy.timeParserPolicy`,
  ),
  ["spark.files.ignoreCorruptFiles", ["false"]],
  ["spark.files.ignoreMissingFiles", ["false"]],
  ["spark.hadoop.mapreduce.fileoutputcommitter.marksuccessfuljobs", ["true"]],
  ["spark.hadoop.validateOutputSpecs", ["true"]],
  ["spark.sql.binaryOutputStyle", []],
  ["spark.sql.catalog.spark_catalog", ["builtin"]],
  ["spark.sql.catalog.spark_catalog.defaultDatabase", ["default"]],
  ["spark.sql.columnNameOfCorruptRecord", ["_corrupt_record"]],
  ["spark.sql.defaultCatalog", ["spark_catalog"]],
  ["spark.sql.extensions", []],
  ["spark.sql.globalTempDatabase", ["global_temp"]],
  // In ANSI mode, the size of null is null whatever this says.
  ["spark.sql.legacy.sizeOfNull", ["true", "false"]],
  ["spark.sql.mapKeyDedupPolicy", ["EXCEPTION"]],
  ["spark.sql.parquet.outputTimestampType", ["TIMESTAMP_MICROS", "INT96"]],
  ["spark.sql.sources.default", ["parquet"]],
  ["spark.sql.storeAssignmentPolicy", ["ANSI"]],
  ["spark.sql.timestampType", ["TIMESTAMP_LTZ"]],
]);
