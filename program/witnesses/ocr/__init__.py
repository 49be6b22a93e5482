"""Reading print from pixels."""
