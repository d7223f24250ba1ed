"""Which trials train and which test. Nothing here knows a feature or a classifier."""
