-- Deletes the rows of $old that $new has too.
DELETE FROM "{table}" a WHERE "{column}" = $old
    AND EXISTS (FROM "{table}" b WHERE b."{column}" = $new AND {same});
