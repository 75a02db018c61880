"""From orders and stock to lots, and which lot serves whom."""
