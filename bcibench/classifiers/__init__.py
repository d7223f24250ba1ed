"""The built-in classifiers, one to a file. A study names them; see `bcibench list`."""
