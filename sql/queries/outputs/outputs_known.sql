SELECT output, content, fault, count(id) AS owed FROM outputs LEFT JOIN outbox USING (output) GROUP BY ALL ORDER BY output;
