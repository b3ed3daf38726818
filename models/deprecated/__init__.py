"""Released names that have lost their job, as thin wrappers. Nothing in premonn calls them.

A module's `INSTEAD` says what to use, in the warning that its released import paths give.
"""
