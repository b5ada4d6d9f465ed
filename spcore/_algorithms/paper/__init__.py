"""The paper's two methods and their baselines."""
