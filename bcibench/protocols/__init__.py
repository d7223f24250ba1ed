"""From a session and a pipeline to scores: folds, the running classifier, session transfer."""
