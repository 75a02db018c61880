"""The specialist for pools and precedence."""
