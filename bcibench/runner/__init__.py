"""Run a study: the search, the evaluation, the store of finished work and the executors."""
