from spcore.benchmark import ScipySolver


class Solver(ScipySolver):
    """SciPy's L-BFGS-B, restarted whenever its line search gives up."""

    name = "L-BFGS-B"
    origin = "outside"
    method = "L-BFGS-B"
    options = {"ftol": 0.0, "gtol": 0.0}
    handles_constraints = True
