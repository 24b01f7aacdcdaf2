"""`predict`, its result, and what is measured on it or written from it."""
