DELETE FROM files_owed o USING written w WHERE o.series = w.series AND o.day <= w.day;
