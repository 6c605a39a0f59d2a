"""Parse, check and evaluate expressions; value types; the function registry."""
