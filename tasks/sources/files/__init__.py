"""The steps of reading a file: unpack, find the table, its times and its values."""
