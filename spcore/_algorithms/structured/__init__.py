"""Methods that see the terms of a `Problem`: the routes of `minimize(method="auto")`."""
