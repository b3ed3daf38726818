SELECT DISTINCT series, label, kind FROM outlooks ORDER BY series, label, kind DESC;
