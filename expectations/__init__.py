"""Great Expectations suites, one for each input table. They decide which rows are good.

`master` and `inbox` hold the suites, `suite` the terms that they are written in, and `run` runs them.
Only `gx` imports Great Expectations, which takes seconds.
"""
