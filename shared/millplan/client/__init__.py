"""`Client` and `AsyncClient`. What to send and how to read the answer is written once."""
