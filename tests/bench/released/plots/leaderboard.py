from spcore.plots import Leaderboard


class Plot(Leaderboard):
    name = "leaderboard"
