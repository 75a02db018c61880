"""The general search, which supports every rule and objective."""
