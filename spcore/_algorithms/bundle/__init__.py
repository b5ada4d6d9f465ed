"""The guarded bundle method, and its free steps."""
