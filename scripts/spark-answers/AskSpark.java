// Asks Spark what expressions give. Arguments: a Parquet file, a file of questions, and one to write the answers to.
// Both hold a JSON object a line. test/sql/spark-answers.ts describes an answer.
import com.fasterxml.jackson.databind.*;
import java.nio.file.*;
import java.util.*;
import org.apache.spark.sql.*;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.*;
import org.apache.spark.sql.catalyst.plans.logical.*;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.types.*;
import scala.jdk.javaapi.CollectionConverters;

public class AskSpark {
  static final Map<String, Boolean> FAILS = Map.of("fails", true);

  static Object cell(Object value, DataType type) {
    if (value == null || value instanceof Boolean) return value;
    if (value instanceof byte[] bytes) return HexFormat.of().formatHex(bytes);
    if (value instanceof Decimal decimal) return decimal.toJavaBigDecimal().setScale(((DecimalType) type).scale(), 4).toPlainString();
    if (value instanceof Float single) return Double.toString(single.doubleValue());
    List<Object> items = new ArrayList<>();
    if (type instanceof ArrayType array) {
      ArrayData data = (ArrayData) value;
      for (int at = 0; at < data.numElements(); at++)
        items.add(data.isNullAt(at) ? null : cell(data.get(at, array.elementType()), array.elementType()));
    } else if (type instanceof MapType map) {
      var data = (org.apache.spark.sql.catalyst.util.MapData) value;
      items.add(cell(data.keyArray(), new ArrayType(map.keyType(), true)));
      items.add(cell(data.valueArray(), new ArrayType(map.valueType(), true)));
    } else if (type instanceof StructType struct) {
      InternalRow row = (InternalRow) value;
      for (StructField field : struct.fields())
        items.add(row.isNullAt(items.size()) ? null : cell(row.get(items.size(), field.dataType()), field.dataType()));
    } else return value.toString();
    return items;
  }

  /** One row through the optimized plan. A job would end at the first row that fails, and hide the others' values. */
  static InternalRow evaluate(LogicalPlan plan, InternalRow input) {
    if (!(plan instanceof Project project)) return input;
    InternalRow below = evaluate(project.child(), input);
    var columns = org.apache.spark.sql.catalyst.expressions.package$.MODULE$.AttributeSeq(project.child().output());
    List<Object> values = new ArrayList<>();
    for (NamedExpression named : CollectionConverters.asJava(project.projectList()))
      values.add(BindReferences.bindReference((Expression) named, columns, false).eval(below));
    return new GenericInternalRow(values.toArray());
  }

  static List<Object> cells(Dataset<Row> query, boolean byRow, InternalRow[] rows) {
    DataType type = query.schema().fields()[0].dataType();
    List<Object> cells = new ArrayList<>();
    try {
      LogicalPlan plan = query.queryExecution().optimizedPlan();
      for (InternalRow row : byRow ? rows : query.queryExecution().executedPlan().executeCollect()) {
        try {
          InternalRow result = byRow ? evaluate(plan, row) : row;
          cells.add(result.isNullAt(0) ? null : cell(result.get(0, type), type));
        } catch (Exception | OutOfMemoryError | AssertionError error) {
          cells.add(FAILS);
        }
      }
      return cells;
    } catch (Exception | OutOfMemoryError error) {
      return null;
    }
  }

  public static void main(String[] paths) throws Exception {
    SparkSession spark = SparkSession.builder().master("local[1]").config("spark.ui.enabled", false)
        .config("spark.driver.host", "127.0.0.1").config("spark.sql.session.timeZone", "UTC")
        .config("spark.sql.optimizer.nestedSchemaPruning.enabled", false)
        .config("spark.sql.shuffle.partitions", 1).config("spark.sql.adaptive.enabled", false)
        .config("spark.sql.codegen.wholeStage", false).config("spark.sql.codegen.factoryMode", "NO_CODEGEN").getOrCreate();
    spark.sparkContext().setLogLevel("OFF");
    Dataset<Row> table = spark.read().parquet(paths[0]);
    InternalRow[] rows = table.queryExecution().executedPlan().executeCollect();
    spark.createDataFrame(table.collectAsList(), table.schema()).createTempView("t");
    ObjectMapper json = new ObjectMapper();
    try (var answers = Files.newBufferedWriter(Path.of(paths[2]))) {
      for (String line : Files.readAllLines(Path.of(paths[1]))) {
        JsonNode question = json.readTree(line);
        Map<String, Object> answer = new LinkedHashMap<>(Map.of("id", question.get("id")));
        try {
          boolean byRow = !question.has("query");
          Dataset<Row> query = byRow ? table.selectExpr("(" + question.get("sql").asText() + "\n) as r") : spark.sql(question.get("query").asText());
          answer.put("type", query.schema().fields()[0].dataType().catalogString());
          answer.put("cells", cells(query, byRow, rows));
        } catch (Exception error) {
          answer.put("refused", true);
        }
        answers.write(json.writeValueAsString(answer) + "\n");
        answers.flush();
      }
    }
    spark.stop();
  }
}
