"""Underground coal gasification under sliding-mode control."""
