"""The cheapest way to cut a book of orders from stock coils."""
