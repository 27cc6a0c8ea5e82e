"""What both models share: compartments, their rules and their drawing."""
