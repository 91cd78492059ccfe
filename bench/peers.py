"""The benchmark's jobs in other tools: peers.py JOB PEER INPUT OUTPUT. The text ones seek only addresses and digit runs."""
import glob
import multiprocessing
import sys

ADDRESS, DIGITS = r"[\w.+-]+@[\w-]+(?:\.[\w-]+)+", r"[0-9]{4,}"


def kind_of(files):
    return "csv" if files[0].endswith(".csv") else "json" if files[0].endswith(".json.gz") else "parquet"


def duckdb_job(select):
    def job(files, output):
        import duckdb
        getattr(duckdb, f"read_{kind_of(files)}")(files).query("rows", select).write_parquet(output)
    return job


def polars_basic(files, output):
    import polars as pl
    bare = pl.col("text").str.replace_all(f"{ADDRESS}|{DIGITS}", "").str.strip_chars().str.to_lowercase()
    kind = kind_of(files)
    rows = pl.scan_csv(files, try_parse_dates=True) if kind == "csv" else (pl.scan_ndjson if kind == "json" else pl.scan_parquet)(files)
    counted = (rows if kind == "csv" else rows.select("text")).with_columns(
        pl.col("text").str.replace_all(ADDRESS, "<EMAIL>").str.replace_all(DIGITS, "<ID>"),
        bare.str.len_chars().alias("length"),
        bare.str.count_matches(r"\S+").alias("words"))
    counted.with_columns(density=pl.col("words") / pl.col("length")).sink_parquet(output, compression="snappy")


def texts(file):
    import polars as pl
    return pl.read_parquet(file)["text"].to_list()


def hashed(file):
    from sklearn.feature_extraction.text import HashingVectorizer
    return HashingVectorizer(stop_words="english", n_features=20000, norm=None, alternate_sign=False).transform(texts(file))


def sklearn_tfidf(files, output):
    from scipy import sparse
    from sklearn.feature_extraction.text import TfidfTransformer
    with multiprocessing.Pool() as pool:
        counts = sparse.vstack(pool.map(hashed, files))
    sparse.save_npz(output, TfidfTransformer(norm=None).fit_transform(counts), compressed=False)


def scored(file):
    from vaderSentiment.vaderSentiment import SentimentIntensityAnalyzer
    analyzer = SentimentIntensityAnalyzer()
    return [analyzer.polarity_scores(text) for text in texts(file)]


def vader_sentiment(files, output):
    with multiprocessing.Pool() as pool:
        scores = sum(pool.map(scored, files), [])
    import polars as pl
    pl.DataFrame(scores).write_parquet(output)


def spark_job(transform):
    def job(files, output):
        from pyspark.sql import SparkSession
        settings = {"spark.driver.memory": "4g", "spark.driver.host": "127.0.0.1", "spark.ui.enabled": "false",
                    "spark.sql.shuffle.partitions": 4 * multiprocessing.cpu_count()}
        session = SparkSession.builder.master("local[*]").config(map=settings).getOrCreate()
        rows = session.read.parquet(*files)
        rows.createTempView("rows")
        (session.sql(transform) if isinstance(transform, str) else transform(rows)).write.parquet(output)
    return job


def spark_tfidf(rows):
    from pyspark.ml import Pipeline, feature
    stages = [feature.RegexTokenizer(inputCol="text", outputCol="words", pattern=r"\W+", minTokenLength=2),
              feature.StopWordsRemover(inputCol="words", outputCol="kept"),
              feature.HashingTF(inputCol="kept", outputCol="counts", numFeatures=20000),
              feature.IDF(inputCol="counts", outputCol="features")]
    return Pipeline(stages=stages).fit(rows).transform(rows).select("id", "features")


def duckdb_basic(others=""):
    return duckdb_job(f"""
        select {others} regexp_replace(regexp_replace(text, '{ADDRESS}', '<EMAIL>', 'g'), '{DIGITS}', '<ID>', 'g') as text,
               length(bare) as length, len(regexp_extract_all(bare, '\\S+')) as words, words / length as density
        from (select *, lower(trim(regexp_replace(text, '{ADDRESS}|{DIGITS}', '', 'g'))) as bare from rows)""")


BASIC = {
    "copy": duckdb_job("from rows"),
    "polars": polars_basic,
    "duckdb": duckdb_basic(),
    "spark": spark_job(f"""
        select regexp_replace(regexp_replace(text, r'{ADDRESS}', '<EMAIL>'), '{DIGITS}', '<ID>') as text,
               length(bare) as length, regexp_count(bare, r'\\S+') as words, words / length as density
        from (select text, lower(trim(regexp_replace(text, r'{ADDRESS}|{DIGITS}', ''))) as bare from rows)"""),
}
TABLE = """
    select client, manager, person, quarter, status, coalesce(pay, typical) as pay,
           count(*) over (partition by client, manager) as team,
           lag(pay) over (partition by client, person order by quarter) as earlier
    from rows join (select client, median(pay) as typical from rows group by client) using (client)"""
JOBS = {
    "documents": BASIC,
    "notes": BASIC,
    "csv": {**BASIC, "duckdb": duckdb_basic("* exclude (text, bare),")},
    "json": BASIC,
    "tfidf": {"scikit-learn": sklearn_tfidf, "spark": spark_job(spark_tfidf)},
    "sentiment": {"vaderSentiment": vader_sentiment},
    "table": {"duckdb": duckdb_job(TABLE), "spark": spark_job(TABLE)},
}

if __name__ == "__main__":
    job, peer, folder, output = sys.argv[1:]
    JOBS[job][peer](sorted(glob.glob(f"{glob.escape(folder)}/[!_]*")), output)
