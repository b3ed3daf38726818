DELETE FROM harvest_samples WHERE date BETWEEN $first AND $last
