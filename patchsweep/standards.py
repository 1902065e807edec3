"""What counts as a right solution and as a cheap one, and the trial that measures them."""

#: A solution is right if its error is within this share of its amplitude.
ACCURATE = 0.05
#: A scheme is cheap if it costs at most this share of the lattice.
CHEAP = 0.25
#: A trial lasts this many decay times of the lattice's slowest mode, and has this many frames.
TRIAL_DECAY_TIMES, TRIAL_FRAMES = 2, 10
