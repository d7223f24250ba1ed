"""The result folder: its tables and manifest, and comparisons of them. See docs/results.md."""
