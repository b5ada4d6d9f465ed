from spcore.plots import GapByCalls


class Plot(GapByCalls):
    name = "gap_by_calls"
