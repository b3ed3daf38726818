-- Issues the held forecasts in "shifts", each interval moved by its shift. "remarks" has one row per issue.
INSERT INTO predictions BY NAME
SELECT series, label, lane, day, "timestamp", 'unreconciled' AS name, 'baseline' AS kind, forecast AS value
FROM held_intervals SEMI JOIN shifts USING (series, label, lane, day, "timestamp");

INSERT INTO issued_intervals BY NAME
SELECT h.* REPLACE (
    forecast + shift AS forecast,
    q05 + shift AS q05, q10 + shift AS q10, q15 + shift AS q15, q20 + shift AS q20,
    q25 + shift AS q25, q30 + shift AS q30, q35 + shift AS q35, q40 + shift AS q40,
    q45 + shift AS q45, q50 + shift AS q50, q55 + shift AS q55, q60 + shift AS q60,
    q65 + shift AS q65, q70 + shift AS q70, q75 + shift AS q75, q80 + shift AS q80,
    q85 + shift AS q85, q90 + shift AS q90, q95 + shift AS q95
)
FROM held_intervals h JOIN shifts USING (series, label, lane, day, "timestamp")
ORDER BY series, "timestamp";

INSERT INTO issues BY NAME
SELECT h.* REPLACE (
    CASE WHEN degraded AND status = 'ok' THEN 'degraded' ELSE status END AS status,
    concat_ws('; ', nullif(notes, ''), nullif(remark, '')) AS notes
)
FROM held_issues h JOIN remarks USING (series, label, lane, day);

DELETE FROM held_intervals h USING remarks r
WHERE h.series = r.series AND h.label = r.label AND h.lane = r.lane AND h.day = r.day;
DELETE FROM held_issues h USING remarks r
WHERE h.series = r.series AND h.label = r.label AND h.lane = r.lane AND h.day = r.day;
