SELECT member, o.* EXCLUDE (series, label, kind, origin, status, notes, issued_at, posted_at)
FROM outlooks o JOIN members m ON o.series = m.series AND o.kind = m.content AND o.origin = m.day
WHERE label = 'production' AND origin BETWEEN $first AND $last
ORDER BY member, "date";
