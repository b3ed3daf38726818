SELECT count(*) AS common, coalesce(count_if(a.value = b.value), 0) AS same
FROM load a JOIN load b USING ("timestamp") WHERE a.series = $old AND b.series = $new;
