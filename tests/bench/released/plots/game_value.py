from spcore.plots import GameValue


class Plot(GameValue):
    name = "game_value"
