"""The paper's coupling, in which each buffer's average is interpolated from the cores."""
