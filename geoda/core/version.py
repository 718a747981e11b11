"""The release. It stands alone so that any stage may read it."""

__version__ = "0.1.0"
