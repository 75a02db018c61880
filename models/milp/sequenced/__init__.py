"""The sequence formulation: every rule on any grid, with times as numbers and orders as binaries."""
