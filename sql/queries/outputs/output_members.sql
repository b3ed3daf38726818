-- The results that share a document with those that are "due": whose {{scope}} is the same. Each comes in the
-- oldest version that is "owed", so that none is followed by an older one, and else in its newest.
{carried},
near AS (
    SELECT *, min(issued_at) OVER (PARTITION BY series, day, lane) AS first_issued_at
    FROM carried SEMI JOIN due USING ({scope}) WHERE day >= $since
),
free AS (
    SELECT near.* FROM near
    LEFT JOIN (SELECT series, day, lane, min(version) AS oldest FROM owed GROUP BY ALL) USING (series, day, lane)
    WHERE NOT held AND version <= coalesce(oldest, version) AND (posted_at IS NOT NULL OR version = 1)
    QUALIFY version = max(version) OVER (PARTITION BY series, day, lane)
)
SELECT free.*, timezone FROM free LEFT JOIN series USING (series)
LEFT JOIN (SELECT series, day AS retired FROM retirements) USING (series)
QUALIFY NOT $last_day_only
    OR day = max(day) OVER (PARTITION BY {scope}, series) AND coalesce(retired > max(day) OVER (), true)
ORDER BY series, day, first_issued_at, lane;
