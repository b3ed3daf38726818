DELETE FROM harvest_lifting WHERE as_of = $as_of
