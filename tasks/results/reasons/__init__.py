"""Why an order is late."""
