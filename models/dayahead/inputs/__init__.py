"""What each issue knew: cut at its time, checked, and filled where it is absent or distrusted."""
