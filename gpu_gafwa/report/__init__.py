"""From many runs to the tables, tests and figures of a paper."""
