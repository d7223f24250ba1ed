"""What every package uses: array types, errors, and the bases of estimators and study tables."""
