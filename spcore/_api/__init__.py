"""The functions that users call: they read the arguments, pick a method and run it."""
