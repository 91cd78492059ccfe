"""The benchmark's jobs in other tools: peers.py NAME INPUT OUTPUT. The text ones seek only addresses and digit runs."""
import glob
import multiprocessing
import sys

ADDRESS, DIGITS = r"[\w.+-]+@[\w-]+(?:\.[\w-]+)+", r"[0-9]{4,}"


def duckdb_job(select):
    def job(files, output):
        import duckdb
        duckdb.read_parquet(files).query("rows", select).write_parquet(output)
    return job


def polars_basic(files, output):
    import polars as pl
    bare = pl.col("text").str.replace_all(f"{ADDRESS}|{DIGITS}", "").str.strip_chars().str.to_lowercase()
    counted = pl.scan_parquet(files).select(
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


JOBS = {
    "copy": duckdb_job("from rows"),
    "polars": polars_basic,
    "duckdb": duckdb_job(f"""
        select regexp_replace(regexp_replace(text, '{ADDRESS}', '<EMAIL>', 'g'), '{DIGITS}', '<ID>', 'g') as text,
               length(bare) as length, len(regexp_extract_all(bare, '\\S+')) as words, words / length as density
        from (select text, lower(trim(regexp_replace(text, '{ADDRESS}|{DIGITS}', '', 'g'))) as bare from rows)"""),
    "scikit-learn": sklearn_tfidf,
    "vaderSentiment": vader_sentiment,
    "duckdb-query": duckdb_job("""
        select * replace (coalesce(pay, median(pay) over (partition by client)) as pay),
               count(*) over (partition by client, manager) as team,
               lag(pay) over (partition by client, person order by quarter) as before
        from rows"""),
}

if __name__ == "__main__":
    name, folder, output = sys.argv[1:]
    JOBS[name](sorted(glob.glob(f"{glob.escape(folder)}/*.parquet")), output)
