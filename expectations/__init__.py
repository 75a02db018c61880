"""Great Expectations suites, one for each input table. They decide which rows are good.

`master` and `inbox` hold the suites, `rules` the words they are written in, and `run` runs them.
Only `judge` imports Great Expectations, which takes seconds: `start.warm_up` does that ahead of time.
"""
