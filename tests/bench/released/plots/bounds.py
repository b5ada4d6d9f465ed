from spcore.plots import Bounds


class Plot(Bounds):
    name = "bounds"
