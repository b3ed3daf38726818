SELECT EXISTS (FROM results WHERE posted_at IS NULL) AS unposted;
