"""Reading a sample from a file: bytes, then a table of cells, then values and flags."""

from .reader import FileSample, read_sample

__all__ = ["FileSample", "read_sample"]
