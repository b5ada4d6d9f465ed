"""Read features and a target from a user's file, or refuse with one message."""

from spcore._files.data import Data, Options
from spcore._files.reader import read_data

__all__ = ["Data", "Options", "read_data"]
