from spcore.plots import DataProfile


class Plot(DataProfile):
    name = "data_profile"
