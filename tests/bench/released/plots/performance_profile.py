from spcore.plots import PerformanceProfile


class Plot(PerformanceProfile):
    name = "performance_profile"
