UPDATE "{table}" t SET label = m.archive FROM moves m WHERE t.series = m.series AND t.label = m.label;
