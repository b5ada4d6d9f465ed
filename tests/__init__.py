"""A regular package, so that the `tests` package that nsopy installs does not hide it."""
