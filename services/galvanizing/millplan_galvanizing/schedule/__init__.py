"""The shortest schedule for a book of wires."""
