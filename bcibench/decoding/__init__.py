"""A trained decoder outside its study: its file, and its use on recordings and live signals."""
