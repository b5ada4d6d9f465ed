from spcore.plots import GapByTime


class Plot(GapByTime):
    name = "gap_by_time"
