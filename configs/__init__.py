"""The built-in studies, installed as `bcibench.configs`."""
