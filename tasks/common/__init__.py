"""What every layer uses: errors, the clock, and the parsing and wording of values."""
