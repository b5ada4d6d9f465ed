"""Old formats and old module names, which nothing else knows about."""
