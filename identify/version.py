"""The version, apart from `__init__`, which another distribution may overwrite."""

__version__ = "0.1.0"
