"""Great Expectations suites, one for each input table. They decide which rows are good.

`master` and `inbox` hold the suites, `rules` the words they are written in, and `run` runs them.
Those import Great Expectations, which takes seconds: call `start.warm_up` first.
"""
