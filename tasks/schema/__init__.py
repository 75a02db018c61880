"""Every input and output column, setting and warning, each declared once."""
