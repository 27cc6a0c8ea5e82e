"""A service centre's slitting lines: stock coils become finished coils."""
