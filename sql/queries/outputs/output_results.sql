-- How every query for one output begins: the results that it carries, of $every series or those in "chosen".
WITH carried AS NOT MATERIALIZED (
    SELECT r.*, $hold AND status <> 'ok' AND released.output IS NULL AS held
    FROM results r
    LEFT JOIN (SELECT DISTINCT * FROM output_releases WHERE output = $output) released USING (series, day, lane, version)
    WHERE content = $content AND (len($lanes) = 0 OR list_contains($lanes, lane))
        AND ($every OR series IN (SELECT series FROM chosen))
)
