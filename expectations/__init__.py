"""Great Expectations suites, one for each input table. Internal."""
