"""From the rows that count to a `Plant`. The suites in `expectations` decide which rows are good."""
