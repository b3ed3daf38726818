-- Every column that holds the name of a series or a site, and whether its table has labels.
SELECT table_name, column_name, labelled FROM (
    SELECT table_name, column_name, bool_or(column_name = 'label') OVER (PARTITION BY table_name) AS labelled
    FROM duckdb_columns() SEMI JOIN duckdb_tables() USING (table_oid) WHERE database_name = current_database()
)
WHERE column_name IN ('series', 'site', 'total', 'former', 'spare') ORDER BY ALL;
